package diagnostics

// ShareReaching returns a control's p value: the share of all the values, the observed one included, that reach that one.
func ShareReaching(observed float64, shuffled []float64) float64 {
	reaching := 1
	for _, value := range shuffled {
		if value >= observed {
			reaching++
		}
	}
	return float64(reaching) / float64(1+len(shuffled))
}
