import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")

SCRIPT = """
import resource, sys
from capvis.server.open_files import raise_open_file_limit
resource.setrlimit(resource.RLIMIT_NOFILE, (256, int(sys.argv[1])))
print(raise_open_file_limit(), resource.getrlimit(resource.RLIMIT_NOFILE)[0])
"""


@pytest.mark.parametrize(("hard", "said"), [(4096, "None"), (512, "ulimit -n 10240")])
def test_the_limit_is_raised_or_the_user_is_told_how(hard, said):
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT, str(hard)], text=True)
    assert said in printed and printed.split()[-1] == str(hard)
