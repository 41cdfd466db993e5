import pytest

from sumo_dp.files.folders import claimed


@pytest.mark.parametrize(
    ("ending", "writes", "left"),
    [
        (ValueError, True, "earlier"),
        (ValueError, False, "earlier"),
        (KeyboardInterrupt, True, "new"),
        (KeyboardInterrupt, False, "earlier"),
    ],
)
def test_overwriting_that_ends_early_leaves_one_result(tmp_path, ending, writes, left):
    result = tmp_path / "result.txt"
    result.write_text("earlier")
    with pytest.raises(ending), claimed(tmp_path, (result.name,), overwrite=True):
        if writes:
            result.write_text("new")
        raise ending
    assert list(tmp_path.iterdir()) == [result]
    assert result.read_text() == left
