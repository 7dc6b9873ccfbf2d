"""Many runs of one study, and the reports that hold them all."""
