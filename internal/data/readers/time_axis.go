package readers

// IsTime reports whether an axis holds dates, or has one of the usual names of a column of times.
func (a Axis) IsTime() bool { return a.Dated || timeRole.rank(a.Name) > 0 }
