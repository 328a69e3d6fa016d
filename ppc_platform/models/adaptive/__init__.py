"""A curve-to-curve model pooled over all days, and updated after each. Its constants were chosen on 2014 to 2018."""
