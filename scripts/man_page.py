"""Makes a man page from a program's --help, so that the two cannot drift apart.

Usage: man_page.py PROGRAM TEMPLATE OUTPUT

The template gives what help does not say. In it, @VERSION@ stands for the version, @SYNOPSIS@
for the usage lines, and @HELP@ for the rest of the help, that of every command included.
"""

import re
import subprocess
import sys
from pathlib import Path


def run(*command: str) -> str:
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout


def escape(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    text = text.replace("^", r"\(ha").replace("~", r"\(ti")
    return r"\&" + "".join(c if c.isascii() else rf"\[u{ord(c):04X}]" for c in text)


def entries(lines: list[str]) -> list[tuple[str, str]]:
    """Terms and their meanings. A line indented beyond any term continues the meaning."""
    found: list[tuple[str, str]] = []
    for line in lines:
        if found and line.startswith(" " * 8):
            term, meaning = found.pop()
            found.append((term, f"{meaning} {line.strip()}".strip()))
        else:
            term, _, meaning = line.strip().partition("  ")
            found.append((term, meaning.strip()))
    return found


def list_roff(items: list[tuple[str, str]]) -> list[str]:
    return [f".TP\n\\fB{escape(term)}\\fR\n{escape(meaning)}" for term, meaning in items]


def example_roff(lines: list[str]) -> list[str]:
    return [".PP\n.EX", *(escape(line[2:]) for line in lines), ".EE"]


def split_help(text: str) -> tuple[str, list[tuple[str, list[str]]]]:
    """The usage line, then each block between blank lines with its heading, or else with ""."""
    usage, _, rest = text.partition("\n")
    blocks = []
    for block in filter(None, re.split(r"\n\n+", rest.strip())):
        first, *others = block.splitlines()
        is_heading = first.endswith(":") and others and others[0].startswith(" ")
        blocks.append((first[:-1], others) if is_heading else ("", [first, *others]))
    return usage.removeprefix("Usage: "), blocks


def blocks_roff(
    blocks: list[tuple[str, list[str]]], macro: str, described: set[tuple[str, str]]
) -> list[str]:
    """An option that is in `described` already is only named."""
    roff = []
    for heading, lines in blocks:
        if not heading:
            roff += [".PP", *(escape(line.strip()) for line in lines)]
            continue
        roff.append(macro.format(escape(heading), escape(heading.upper())))
        if heading.startswith("Example"):
            roff += example_roff(lines)
            continue
        items = entries(lines)
        roff += list_roff([item for item in items if item not in described])
        repeats = [re.search(r"--[\w-]+", item[0]) for item in items if item in described]
        if repeats:
            names = ", ".join(match[0] for match in repeats if match)
            roff += [".PP", escape(f"As above: {names}.")]
        described.update(items)
    return roff


def main(program: str, template: str, output: str) -> None:
    program = str(Path(program).resolve())
    usage, blocks = split_help(run(program, "--help"))
    usages = [usage]
    described: set[tuple[str, str]] = set()
    roff = blocks_roff(blocks, ".SH {1}", described)
    terms = [term for term, _ in entries(dict(blocks).get("Commands", []))]
    for command in filter(str.isalpha, terms):
        usage, command_blocks = split_help(run(program, command, "--help"))
        usages.append(usage)
        roff.append(f".SH {escape(f'waring {command}'.upper())}")
        roff += blocks_roff(command_blocks, ".SS {0}", described)
    fields = {
        "@VERSION@": run(program, "--version").split()[1],
        "@SYNOPSIS@": "\n.br\n".join(map(escape, usages)),
        "@HELP@": "\n".join(roff).removeprefix(".PP\n"),
    }
    page = Path(template).read_text(encoding="utf-8")
    for marker, text in fields.items():
        page = page.replace(marker, text)
    Path(output).write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
