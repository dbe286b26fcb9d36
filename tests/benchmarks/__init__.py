from inspector.threads import limit_algebra_threads

limit_algebra_threads()  # as the program does
