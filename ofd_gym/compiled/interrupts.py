"""Hearing Ctrl-C in compiled loops. Python handles a signal only when it is given the chance."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WORK_BETWEEN_CHECKS = 1_000_000  # some tens of milliseconds


@intrinsic
def _check_interrupt(_context: Any, work: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        integer, flag = ir.IntType(64), ir.IntType(32)
        counter = builder.module.globals.get("work_since_check")
        if counter is None:
            counter = ir.GlobalVariable(builder.module, integer, "work_since_check")
            counter.linkage, counter.initializer = "internal", integer(0)
        done = builder.add(builder.load(counter), builder.add(arguments[0], integer(1)))
        builder.store(done, counter)
        is_due = builder.icmp_unsigned(">", done, integer(WORK_BETWEEN_CHECKS))
        with builder.if_then(is_due, likely=False):
            builder.store(integer(0), counter)
            python = context.get_python_api(builder)
            handle_signals = cgutils.get_or_insert_function(
                builder.module, ir.FunctionType(flag, []), "PyErr_CheckSignals"
            )
            lock = python.gil_ensure()
            status = builder.call(handle_signals, [])
            python.gil_release(lock)
            with builder.if_then(builder.icmp_signed("!=", status, flag(0)), likely=False):
                context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return (types.void(types.int64), generate) if isinstance(work, types.Integer) else None


# Call `check_interrupt(work)` in each pass of a compiled loop that can run for a second or more.
# `work` is a rough count of the pairs or rows that the pass looks at, or 100 for each microsecond
# that it takes. A call costs one addition, until enough work has mounted up. Then Python runs its
# signal handlers, and a KeyboardInterrupt passes up through the compiled callers, leaving their
# structs half changed. It is not for use inside `prange`.
check_interrupt: Any = _check_interrupt
