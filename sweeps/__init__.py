"""Many runs of one macro, each on its own copy of a bank, on a Dask cluster.

A *case* is a row of the user's CSV file. `sweep` leads the cases through these files:

    cases          reads the rows
    plans          makes each a *job*, with the files that `inputs` finds it needs
    cluster        sends the jobs to Dask's workers, and fetches what they leave
    worker         starts a process for each job, on a worker
    case_process   is that process: it copies the bank, changes it and runs the macro
    summary        sets all the *outcomes* side by side

A worker may share no disk with the user. So all that the cases start from, the *stage*, is sent to
each machine once, and `jobs` defines the two records that travel. Each outcome keeps a fingerprint
of its job, by which a later sweep knows that the case need not run again.
"""
