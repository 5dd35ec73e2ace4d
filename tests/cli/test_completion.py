import os
import shlex
import subprocess

import pytest
from tiny import COMMAND, script

ASK = """
eval "$(navstream completion bash)"
read -ra COMP_WORDS <<< "$1"
COMP_LINE=$1 COMP_POINT=${#1} COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
$(complete -p navstream | sed 's/.*-F \\([^ ]*\\).*/\\1/') navstream
echo "${COMPREPLY[@]}"
"""


@pytest.mark.parametrize(
    ("line", "words"), [("navstream ev", ["evaluate"]), ("navstream run x --mode la", ["layered"])]
)
def test_bash_completes_commands_and_choices(tmp_path, line, words):
    script(tmp_path / "navstream", f'exec {shlex.join(COMMAND)} "$@"')
    environment = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    shell = subprocess.run(["bash", "-c", ASK, "bash", line], env=environment, capture_output=True, text=True)
    assert shell.stdout.split() == words, shell.stderr
