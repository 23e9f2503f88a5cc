"""From a trawl survey's tows to its transect."""
