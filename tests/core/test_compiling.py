import subprocess
import sys

CALLER = """
from rainband.core.compiling import compiled
from kernels.callee import factor

@compiled
def scaled(x):
    return x * factor()
"""
CALLEE = """
from rainband.core.compiling import compiled

@compiled
def factor():
    return {}
"""
PROGRAM = "from kernels.caller import scaled; print(scaled(1), len(scaled.stats.cache_hits))"


def test_cached_code_is_reused_until_a_callee_in_another_file_changes(tmp_path):
    package = tmp_path / "kernels"
    package.mkdir()
    (package / "caller.py").write_text(CALLER)

    def result_and_cache_hits():
        return subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path).split()

    (package / "callee.py").write_text(CALLEE.format(2))
    assert result_and_cache_hits() == [b"2", b"0"]
    assert result_and_cache_hits() == [b"2", b"1"]
    (package / "callee.py").write_text(CALLEE.format(30))
    assert result_and_cache_hits() == [b"30", b"0"]
