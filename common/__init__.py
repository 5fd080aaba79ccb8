"""What every layer shares. It imports from no other folder.

Faults:     errors.py words them; limits.py and memory.py refuse what is too large.
Values:     arrays.py has the array types and "no path"; numbers.py reads and spells numbers.
Text:       grammars.py parses by a grammar file; topics.py describes a command for its help.
Computing:  kernels.py compiles inner loops, which kernel_cache.py keeps under the digest of
            build.py; threads.py shares out work; interrupts.py decides when Ctrl-C is heard.
History:    journal.py notes what a command reads and does.
"""

VERSION = "0.2.0"
