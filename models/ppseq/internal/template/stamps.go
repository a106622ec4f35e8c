package template

import (
	"math"
	"sync"
)

// A stamp is what one spike adds to the scores around it: log(1 + ratio × exp(−z²/2)) in each cell. Scans spend
// their time here, so stamps are tabulated by the response's width, the spike's ratio and its place in its cell.
type stamps struct {
	width  float64 // in cells
	length int     // of a stamp, whose middle cell holds the spike
	values []float32
}

const (
	// Widths run from half a cell up, in steps of √2.
	stampWidths = 9
	// Ratios run from 2^leastOctave up, and are told apart by their leading bits.
	leastOctave, octaves, ratioBits = -8, 28, 2
	ratioLevels                     = octaves << ratioBits
	phases                          = 8
)

var stampTables = sync.OnceValue(func() []stamps {
	tables := make([]stamps, stampWidths)
	for i := range tables {
		s := &tables[i]
		s.width = math.Exp2(float64(i)/2 - 1)
		s.length = 2*int(math.Round(scanReach*s.width)) + 1
		for level := range ratioLevels {
			mantissa := 1 + (float64(level%(1<<ratioBits))+0.5)/(1<<ratioBits)
			ratio := math.Ldexp(mantissa, leastOctave+level>>ratioBits)
			for phase := range phases {
				for cell := range s.length {
					z := (float64(cell-s.length/2) + 0.5 - (float64(phase)+0.5)/phases) / s.width
					s.values = append(s.values, float32(math.Log1p(ratio*math.Exp(-z*z/2))))
				}
			}
		}
	}
	return tables
})

// stampsFor returns the table that is nearest to a width in cells.
func stampsFor(width float64) *stamps {
	return &stampTables()[int(min(max(math.Round(2*math.Log2(width)+2), 0), stampWidths-1))]
}

// at returns the stamp of a spike that is the given share of the way through its cell.
func (s *stamps) at(ratio, phase float64) []float32 {
	const mantissaBits, bias = 52, 1023
	level := int(math.Float64bits(ratio)>>(mantissaBits-ratioBits)) - (bias+leastOctave)<<ratioBits
	return s.values[(min(max(level, 0), ratioLevels-1)*phases+int(phase*phases))*s.length:][:s.length]
}
