"""What a person does on the bench page."""


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).click()


def well(page, pool):
    return page.locator(f'button.well[aria-label*="pool {pool}"]')


def section(page, heading):
    return page.locator("section", has=page.get_by_role("heading", name=heading))


def open_step(page, batch, step):
    page.goto(f"/#/plans/{batch.plan['id']}/{step}")


def choose_file(page, label, text, name="run.csv"):
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def download(page, button):
    with page.expect_download() as started:
        press(page, button)
    return started.value.path().read_text()
