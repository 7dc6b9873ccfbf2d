"""How a study is asked for, limited and served."""
