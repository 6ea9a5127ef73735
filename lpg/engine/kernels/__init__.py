"""The compiled code: simplexes, a cache of bases, and spanning trees."""
