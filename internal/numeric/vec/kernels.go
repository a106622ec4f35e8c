package vec

import "math"

// Pick draws an option for each query in turn, up to the first whose choice is not its own, and
// returns how many came before that one. A query's options lie end to end: its first and second,
// lane 0 of every octet, then lane 1, ..., and its last. options names them all, in that order.
// A lane weighs its mass times its predictive density at the query's time.
//
// It works in single precision, and answers Unsure unless exact arithmetic would agree.
// An octet's used lanes must come first and have IDs other than 0, and its Bell must be within bells.
func Pick(queries []Query, octets []Octet, bells []RoughBell, options []int32) (stayed int) {
	if useAVX2 {
		return pickAVX2(queries, octets, bells, options)
	}
	return pickPortable(queries, octets, bells, options)
}

// AddTrain adds the train's value at each of the times to rates. Pulses and
// times must be ascending.
func AddTrain(t *Train, pulses []Pulse, times, rates []float64) {
	rates = rates[:len(times)]
	// Four times share their pulses, which pays only if the times are the denser.
	if !useAVX2 || len(pulses) > 2*len(times) {
		addTrainPortable(t, pulses, times, rates)
		return
	}
	done := len(times) &^ (Lanes - 1)
	addTrainAVX2(t, pulses, times[:done], rates)
	if done < len(times) {
		last := times[len(times)-1]
		paddedTimes, paddedRates := [Lanes]float64{last, last, last, last}, [Lanes]float64{}
		for i := done; i < len(times); i++ {
			paddedTimes[i-done] = times[i]
		}
		addTrainAVX2(t, pulses[t.Skip(pulses, 0, times[done]):], paddedTimes[:], paddedRates[:])
		for i := done; i < len(times); i++ {
			rates[i] += paddedRates[i-done]
		}
	}
}

// Exp replaces each value, which must be below 700, with its exponential. The
// relative error is below 1e-12, and values below -200 count as -200.
func Exp(x []float64) {
	if useAVX2 {
		done := len(x) &^ (Lanes - 1)
		expAVX2(x[:done])
		x = x[done:]
	}
	for i, v := range x {
		if v < -maxDecay { // this costs less than max
			v = -maxDecay
		}
		x[i] = exp2Scaled(v * (tableSize / math.Ln2))
	}
}

// SumLog returns the sum of the logarithms of x, which must be from 1e-300 to 1e300.
func SumLog(x []float64) float64 {
	product := NewLogProduct()
	if useAVX2 {
		var lanes [Lanes]LogProduct
		done := len(x) &^ (Lanes - 1)
		productAVX2(x[:done], &lanes)
		product.join(&lanes)
		x = x[done:]
	}
	for ; len(x) >= Lanes; x = x[Lanes:] {
		product.timesFour(x[0], x[1], x[2], x[3])
	}
	for _, v := range x {
		product.Times(v)
	}
	return product.Log()
}
