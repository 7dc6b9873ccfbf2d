"""Orders from several stores, with hand-overs between drivers (Wang 2024, chapter 3)."""
