package vec

// StripLength is the number of single-precision values in a Strip.
const StripLength = 8

// A Strip is a short run of a long, mostly empty series.
type Strip [StripLength]float32

// AddStrips adds each strip to out, from its start plus the shift on. The starts must ascend, and the strips must fit.
func AddStrips(out []float32, starts []int32, strips []Strip, shift int) {
	if len(starts) == 0 {
		return
	}
	strips = strips[:len(starts)]
	if useAVX2 {
		// The kernel checks no bounds.
		_, _ = out[int(starts[0])+shift], out[int(starts[len(starts)-1])+shift+StripLength-1]
		addStripsAVX2(out, starts, strips, shift)
		return
	}
	for i, start := range starts {
		to, from := (*Strip)(out[int(start)+shift:]), &strips[i]
		to[0] += from[0]
		to[1] += from[1]
		to[2] += from[2]
		to[3] += from[3]
		to[4] += from[4]
		to[5] += from[5]
		to[6] += from[6]
		to[7] += from[7]
	}
}

// FirstAbove returns the index of the first value that is above a limit, or the length if there is none.
func FirstAbove(x []float32, limit float32) int {
	first := 0
	if useAVX2 {
		first = stripsAtMostAVX2(x[:len(x)&^(StripLength-1)], limit) * StripLength
	}
	for first < len(x) && !(x[first] > limit) {
		first++
	}
	return first
}

// Fill sets every value. It copies, which is many times faster than a loop.
func Fill(x []float32, value float32) {
	// A source of this length stays in the fastest cache.
	const longestCopy = 2048
	if len(x) == 0 {
		return
	}
	x[0] = value
	for done := 1; done < len(x); {
		done += copy(x[done:], x[:min(done, longestCopy)])
	}
}
