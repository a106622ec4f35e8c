package diagnostics

import (
	"fmt"
	"math"
	"strings"
)

// A Grade is the gist of a verdict.
type Grade string

// The grades, from best to worst.
const (
	Converged    Grade = "converged"
	Rough        Grade = "rough"
	NotConverged Grade = "not converged"
	Unknown      Grade = "unknown"
)

// A Verdict tells a user how far to trust the draws, and what to do about it.
type Verdict struct {
	Grade Grade
	Text  string
}

const (
	// Vehtari et al. recommend these for four chains.
	goodRHat = 1.01
	goodESS  = 400
	// Beyond these, even means are in doubt.
	roughRHat = 1.1
	roughESS  = 40
)

// Judge grades chains by their worst quantity. Constant quantities do not count.
func Judge(quantities []Convergence, chains int) Verdict {
	worstRHat, fewest := Convergence{}, Convergence{BulkESS: math.Inf(1)}
	for _, q := range quantities {
		if q.RHat > worstRHat.RHat {
			worstRHat = q
		}
		if q.TailESS < q.BulkESS {
			q.BulkESS = q.TailESS
		}
		if q.BulkESS < fewest.BulkESS {
			fewest = q
		}
	}
	if worstRHat.Quantity == "" {
		return Verdict{Unknown, "There are too few draws to judge convergence. Sample more sweeps."}
	}
	figures := fmt.Sprintf("R-hat is at most %.3f (%s) and the effective sample size at least %.0f (%s).",
		worstRHat.RHat, plain(worstRHat.Quantity), fewest.BulkESS, plain(fewest.Quantity))
	subject, caveat := fmt.Sprintf("The %d chains", chains), ""
	if chains == 1 {
		subject, caveat = "The chain's two halves", " One chain cannot reveal other modes; run several to check."
	}
	switch {
	case worstRHat.RHat <= goodRHat && fewest.BulkESS >= goodESS:
		return Verdict{Converged, subject + " agree. " + figures + caveat}
	case worstRHat.RHat <= roughRHat && fewest.BulkESS >= roughESS:
		return Verdict{Rough, subject + " roughly agree: enough for means, but sample more sweeps before quoting intervals. " + figures + caveat}
	default:
		return Verdict{NotConverged, subject + " do not agree yet, so treat the results as provisional. " + figures +
			" Sample more sweeps; if that does not help, the data allow more than one answer." + caveat}
	}
}

func plain(name string) string { return strings.ReplaceAll(name, "_", " ") }
