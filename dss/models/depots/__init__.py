"""Dark stores under a delivery promise (Wang 2024, chapter 2)."""
