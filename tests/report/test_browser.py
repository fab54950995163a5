"""The checks that every page must pass do catch a faulty one."""

import pytest

from support.browser import page_text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        ('<img src="beside.png">', "asks for"),
        ("<script>undefinedName</script>", "console"),
        ('<img src="data:image/png;base64,AAAA" alt="torn">', "not drawn"),
        ('<details><p style="width: 900px">wide</p></details>', "too wide"),
    ],
)
def test_a_faulty_page_is_caught(tmp_path, fault, complaint):
    (tmp_path / "page.html").write_text(f"<!doctype html>{fault}")
    with pytest.raises(AssertionError, match=complaint):
        page_text(tmp_path / "page.html")
