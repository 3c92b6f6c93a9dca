import pytest


def test_a_key_works_from_when_it_is_made_until_it_is_revoked(poolwise, client):
    key = {"Authorization": f"Bearer {poolwise('keys', 'create', 'dashboard', '--role', 'read').strip()}"}
    assert client.get("/v1/plans", headers=key).status_code == 200
    assert client.delete("/v1/plans/any", headers=key).status_code == 403
    assert poolwise("keys", "list").split()[::4] == ["dashboard", "active"]

    poolwise("keys", "revoke", "dashboard")
    assert client.get("/v1/plans", headers=key).status_code == 401
    assert "revoked" in poolwise("keys", "list")


def test_mistakes_are_named(poolwise):
    poolwise("keys", "create", "lims")
    for arguments, message in [
        (["create", "lims"], "Choose another name"),
        (["create", "anonymous"], "is not 'anonymous'"),
        (["create", "two\nlines"], "letters, digits"),
        (["revoke", "lism"], "No key is named lism"),
    ]:
        with pytest.raises(SystemExit, match=message):
            poolwise("keys", *arguments)
