"""The package repeats the headers' structs, signatures and defaults. The compiler checks each."""

import ctypes
import os
import re
import sys
import unittest
from unittest import mock

import tenuto
from calls import ROOT, harness
from tenuto import _library, _records, _structs

INCLUDE = ROOT / "src/include"
STRUCTS = {"payload": _structs.Payload, "keys": _structs.Keys, "config": _structs.Config, "hrtf": _structs.Hrtf,
           "sender_config": _structs.SenderConfig, "mixer_config": _structs.MixerConfig,
           "talker_config": _structs.TalkerConfig, "stats": _records.struct_of(tenuto.Stats),
           "event": _records.struct_of(tenuto.Event), "send_stats": _records.struct_of(tenuto.SendStats),
           "mix_stats": _records.struct_of(tenuto.MixStats), "talker_state": _records.struct_of(tenuto.TalkerState)}
LETTERS = {"void": "v", "bool": "b", "uint16_t": "h", "uint32_t": "u", "size_t": "z", "int64_t": "t", "float": "f"}


def letter_of(declaration):
    if "*" in declaration:
        return "s" if "char" in declaration else "p"
    return LETTERS.get(declaration.split()[0], "i")


class Layout(harness.ToolTest):
    def assert_true_in_c(self, facts):
        checks = "".join(f'if (!({fact})) puts("{fact}");\n' for fact in facts)
        (self.dir / "facts.c").write_text(f"#include <stdio.h>\n#include <tenuto/tenuto.h>\nint main() {{{checks}}}")
        self.run_program(os.environ.get("CC", "cc"), "-I", INCLUDE, "facts.c")
        self.assertEqual(self.run_program("./a.out"), "")

    def test_structs(self):
        facts = []
        for name, struct in STRUCTS.items():
            facts.append(f"sizeof(tenuto_{name}) == {ctypes.sizeof(struct)}")
            for field, _ in struct._fields_:
                place = getattr(struct, field)
                facts += [f"offsetof(tenuto_{name}, {field}) == {place.offset}",
                          f"sizeof ((tenuto_{name} *)0)->{field} == {place.size}"]
        self.assert_true_in_c(facts)

    def test_defaults(self):
        facts, random = [], {"ssrc", "first_sequence", "first_timestamp", "unix_offset_us"}
        for kind, name in (tenuto.Receiver, "config"), (tenuto.Mixer, "mixer_config"), (tenuto.Sender, "sender_config"):
            with mock.patch.object(sys.modules[kind.__module__], "Handle", wraps=_library.Handle) as made:
                kind()
            config = made.call_args.args[1]
            facts += [f"((tenuto_{name})TENUTO_{name.upper()}_INIT).{field} == {getattr(config, field)}"
                      for field, c_type in config._fields_[1:]
                      if c_type in (ctypes.c_uint32, ctypes.c_int32) and field not in random]
        self.assert_true_in_c(facts)

    def test_signatures(self):
        headers = "".join(path.read_text() for path in INCLUDE.glob("tenuto/*.h"))
        declared = {name: "".join(map(letter_of, [result, *(a for a in arguments.split(",") if a != "void")]))
                    for result, name, arguments in re.findall(r"\nTENUTO_API ([\w *]+?)tenuto_(\w+)\(([^)]*)", headers)}
        self.assertEqual(_library.SIGNATURES, {name: declared[name] for name in _library.SIGNATURES})


if __name__ == "__main__":
    unittest.main()
