import re
import shutil
from pathlib import Path

README = (Path(__file__).parents[2] / "README.md").read_text()


def test_the_readmes_lines_run_on_the_demos_inputs(run, monkeypatch):
    assert run("demo").status == 0
    monkeypatch.chdir(re.findall(r"(?m)^    cd (.*)", README)[0])
    shutil.copy(*re.findall(r"(?m)^    cp (.*) (.*)", README)[0])
    lines = re.findall(r"(?m)^    gridloc (.*)", README)
    assert lines and all(run(line).status == 0 for line in lines)
    names = {}
    exec(re.findall(r"(?s)```python(.*?)```", README)[0], names)
    assert names["result"].origins["status"].tolist() == ["located"] * 23
