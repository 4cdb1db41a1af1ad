# SPDX-License-Identifier: GPL-3.0-or-later
"""What a public header declares, in facts that last for as long as its callers still compile.

A function gives one fact for each number of arguments that it takes, so a further argument with a
default loses none. The lists in signatures/ hold these facts for the releases whose own lists
have only names: `python tests/promises/cpp_declarations.py CHECKOUT`.
"""

import re
import sys
from pathlib import Path

SCOPE = re.compile(r"(namespace|class|struct|enum class) ([\w:]+)(?: : (.*))?")
FUNCTION = re.compile(r"([^=(]*?)([~\w]+)\((.*)\)( const)?(?: = \w+)?")
VARIABLE = re.compile(r"(.*?) ?(\w+)(?: = (.*)|\{\})?")


def parted(text):
    """At the commas that no bracket holds."""
    parts, depth = [""], 0
    for char in text:
        depth += (char in "<({") - (char in ">)}")
        if char == "," and not depth:
            parts.append("")
        else:
            parts[-1] += char
    return [part.strip() for part in parts if part.strip()]


def statements(code):
    """Each statement of a scope, with the text of its body if it has one."""
    start = opening = depth = parentheses = 0
    for at, char in enumerate(code):
        parentheses += (char == "(") - (char == ")")
        if char == "{":
            opening, depth = opening if depth else at, depth + 1
        elif char == "}":
            depth -= 1
            head = code[start:opening].strip()
            if not depth and not parentheses and not head.endswith("="):
                yield head, code[opening + 1 : at]
                start = at + 1
        elif char == ";" and not depth:
            yield code[start:at].strip(), None
            start = at + 1


def function_facts(scope, result, name, parameters, const):
    kinds = []
    for kind, _, default in (VARIABLE.fullmatch(each).groups() for each in parted(parameters)):
        if default:
            yield f"{result}{scope}{name}({', '.join(kinds)}){const or ''} can be called"
            yield f"{scope}{name} has the default {default} in place {len(kinds)}"
        kinds.append(kind)
    yield f"{result}{scope}{name}({', '.join(kinds)}){const or ''} can be called"


def scope_facts(code, scope="", is_public=True):
    members = 0
    for head, body in statements(code):
        if access := re.match(r"(public|protected|private): ", head):
            head, is_public = head[access.end() :], access[1] == "public"
        if not head or not is_public:
            continue
        if inner := SCOPE.fullmatch(head):
            kind, name, base = inner.groups()
            if base:
                yield f"{scope}{name} derives from {base}"
            if kind == "enum class":
                yield from (f"{scope}{name}::{v} is value {n}" for n, v in enumerate(parted(body)))
            elif body:
                yield from scope_facts(body, f"{scope}{name}::", kind != "class")
        elif function := FUNCTION.fullmatch(head):
            yield from function_facts(scope, *function.groups())
        else:
            kind, name, value = VARIABLE.fullmatch(head).groups()
            yield f"{kind} {scope}{name} is declared" + (f" as {value}" if value else "")
            if not re.match("using|constexpr|static", kind):  # its place, for {...}
                yield f"{kind} {scope}{name} is member {members}"
                members += 1


def declarations(header):
    code = re.sub(r"(?m)//.*|^#.*|\b(FSCSS_API|inline|explicit) ", "", header)
    return {
        f"C++: {fact.replace('gr::fscss::', '')}" for fact in scope_facts(" ".join(code.split()))
    }


def signature_facts(root):
    return {fact for path in root.glob("include/**/*.h") for fact in declarations(path.read_text())}


if __name__ == "__main__":
    print("\n".join(sorted(signature_facts(Path(sys.argv[1])))))
