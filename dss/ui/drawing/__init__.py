"""Maps, charts and timelines that several pages share."""
