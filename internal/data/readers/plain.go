package readers

import (
	"bytes"
	"math"
	"runtime"
	"slices"
	"strconv"

	"github.com/spikebook/spikebook/internal/run/parallel"
)

// readPlain reads whole lines at once, on all cores, if each is of the commonest kind
// by far: a small whole id, the separator and a time with a decimal point, in either
// order. Otherwise it does nothing. It returns the number of lines read.
func (r *rowReader) readPlain(text []byte, separator byte) (lines int) {
	if r.width != 2 || r.perNeuron != nil || r.layout.neuron < 0 || r.styles[decimalPoint] == "" ||
		len(r.IDs) > maxNeurons/2 {
		return 0
	}
	var pieces [][]byte
	firsts, threads := []int{0}, min(runtime.GOMAXPROCS(0), 8)
	for size := len(text) / threads; len(text) > 0; {
		end := min(size, len(text)-1)
		end += bytes.IndexByte(text[end:], '\n') + 1
		lines += bytes.Count(text[:end], []byte("\n"))
		pieces, firsts, text = append(pieces, text[:end]), append(firsts, lines), text[end:]
	}
	s, before := &r.Spikes, r.Spikes.Len()
	s.Time, s.Neuron = slices.Grow(s.Time, lines), slices.Grow(s.Neuron, lines)
	times, ids, plain := s.Time[before:before+lines], s.Neuron[before:before+lines], make([]bool, len(pieces))
	parallel.For(threads, len(pieces), func(_, p int) {
		plain[p] = parsePlain(pieces[p], separator, r.time == 0, times[firsts[p]:firsts[p+1]], ids[firsts[p]:])
	})
	if slices.Contains(plain, false) {
		return 0
	}
	for i, id := range ids {
		if int(id) >= len(r.small) || r.small[id] == 0 {
			_, _ = r.identify(strconv.AppendInt(nil, int64(id), 10)) // plain digits cannot fail
		}
		ids[i] = r.small[id] - 1
	}
	s.Time, s.Neuron = s.Time[:before+lines], s.Neuron[:before+lines]
	return lines
}

func parsePlain(text []byte, separator byte, timeFirst bool, times []float64, ids []int32) bool {
	for i := range times {
		end := bytes.IndexByte(text, '\n')
		line, at := bytes.TrimSuffix(text[:end], []byte("\r")), 0
		for text = text[end+1:]; at < len(line) && line[at] != separator; {
			at++
		}
		if at == len(line) {
			return false
		}
		id, field := line[:at], line[at+1:]
		if timeFirst {
			id, field = field, id
		}
		// NumPy and Julia write ids as 1.0.
		number := smallNumber(bytes.TrimSuffix(id, []byte(".0")))
		time, style := parseShortDecimal(field)
		if style == notNumber {
			time, style = parseNumber(field)
		}
		if number == math.MaxInt || len(field) == 0 || style != noDecimals && style != decimalPoint ||
			!(math.Abs(time) < 1e100) {
			return false
		}
		times[i], ids[i] = time+0, int32(number)
	}
	return true
}

// smallNumber returns the value of up to five plain digits, or else math.MaxInt.
// It spares most rows a look-up by text.
func smallNumber(field []byte) (number int) {
	if len(field) == 0 || len(field) > 5 || len(field) > 1 && field[0] == '0' {
		return math.MaxInt
	}
	for _, c := range field {
		if c-'0' > 9 {
			return math.MaxInt
		}
		number = 10*number + int(c-'0')
	}
	return number
}
