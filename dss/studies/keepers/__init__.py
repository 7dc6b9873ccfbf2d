"""What to charge and pay in a pickup network made of neighbours."""
