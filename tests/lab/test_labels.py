import pytest

from poolwise.core.errors import Refusal
from poolwise.lab.labels import Listed, Numbered, check_ids, numbered_pools


@pytest.mark.parametrize("labels", [Numbered(5000), numbered_pools(2, 1200), Listed(["b", "007", "7"])])
def test_each_id_is_found_at_its_index(labels):
    assert [labels.find(label) for label in labels] == list(range(len(labels)))
    assert (labels[-1], labels[1:3]) == (list(labels)[-1], list(labels)[1:3])


def test_a_numbered_id_has_one_spelling():
    assert not any(
        label in Numbered(20) for label in ["0", "21", "07", "+7", " 7", "7.0", "٧", "²", "", "9" * 5000]
    )
    assert not any(label in numbered_pools(1, 20) for label in ["P1-7", "P1-0007", "P2-007", "007", "p1-007"])
    assert numbered_pools(1, 1000)[998:] == ["P1-999", "P1-1000"]


def test_many_bad_ids_make_one_short_message():
    with pytest.raises(Refusal, match="'0', '1', '2', '3', '4' and 495 more"):
        check_ids([str(number) for number in range(500)] * 2, noun="sample", field="sample_ids")
