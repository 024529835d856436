"""What a submission needs beside its scored study: planning, pharmacokinetics and in vitro tests."""
