"""Writes stages and their pipelines into the folder of the fixture `work`."""

import textwrap


def write(work, name, text):
    (work.folder / name).parent.mkdir(exist_ok=True)
    (work.folder / name).write_text(textwrap.dedent(text).lstrip())


def pipeline(work, plugin, uses, more=""):
    """`my.toml`, with the stage after `two-point`."""
    head = f"extends = 'j01'\nplugins = ['{plugin}']\n[stage.mine]\nuses = '{uses}'\nversion = 1\nafter = 'two-point'\n"
    write(work, "my.toml", head + more)


def python_stage(work, body, more="", top=""):
    """`mine.py`, whose class has this body from line 8 on, and its pipeline."""
    head = f'import atmscal, numpy as np\n{top}\nclass Mine(atmscal.Stage):\n    """A test."""\n'
    head += '    name = "test/mine"\n    version = 1\n\n'
    write(work, "mine.py", head + textwrap.indent(textwrap.dedent(body).strip(), "    ") + "\n")
    pipeline(work, "mine.py", "test/mine", more)


def flagged(out, name):
    flags = out.quality_flags
    return flags.values & flags.flag_masks[flags.flag_meanings.split().index(name)] != 0


def says(log, *texts):
    for text in texts:
        assert text in log, log
