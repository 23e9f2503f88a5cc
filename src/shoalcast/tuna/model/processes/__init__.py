"""One file for each process, with its form in SEAPODYM 4.1 (`_4`) and in the 2.0 manual (`_2`)."""
