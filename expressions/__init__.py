"""The expression language of the calculators and of the delay functions.

syntax.py parses a text, by expression.lark and functions.py, into an Expression: a flat list of
steps. evaluation.py computes one over arrays, in a Context (context.py).

The operations are defined twice: for whole arrays in arithmetic.py, on NumPy, and for single values
in scalar.py, for every kernel. NumPy is the reference, and spares a short macro the loading of
numba. Three kernels run the single operations, each for a reason that its file states:

fused.py                   large arrays, a few hundred cells at a time (programs.py prepares it)
sequential.py              expressions in which an element depends on those before it
engines/traffic/delays.py  a few links at a time, with derivatives

To add a function, give it a line in functions.py, a member of Op in opcodes.py, an entry in
arithmetic.py and a branch in scalar.operate; and one in scalar.derivative, unless it is a step
function. The three kernels need no change: what fused.py does not list is left to NumPy.
"""
