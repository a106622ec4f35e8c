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

// Worst returns the quantity with the highest R-hat, and that with the fewest effective samples, bulk or tail, as
// its BulkESS. Constant quantities do not count, and the first has no name if all are constant.
func Worst(quantities []Convergence) (byRHat, fewest Convergence) {
	fewest.BulkESS = math.Inf(1)
	for _, q := range quantities {
		if q.RHat > byRHat.RHat {
			byRHat = q
		}
		if q.TailESS < q.BulkESS {
			q.BulkESS = q.TailESS
		}
		if q.BulkESS < fewest.BulkESS {
			fewest = q
		}
	}
	return byRHat, fewest
}

func gradeOf(byRHat, fewest Convergence) Grade {
	switch {
	case byRHat.RHat <= goodRHat && fewest.BulkESS >= goodESS:
		return Converged
	case byRHat.RHat <= roughRHat && fewest.BulkESS >= roughESS:
		return Rough
	}
	return NotConverged
}

func figures(byRHat, fewest Convergence) string {
	return fmt.Sprintf("R-hat is at most %.3f (%s) and the effective sample size at least %.0f (%s).",
		byRHat.RHat, plain(byRHat.Quantity), fewest.BulkESS, plain(fewest.Quantity))
}

func subjectOf(chains int) (subject, caveat string) {
	if chains == 1 {
		return "The chain's two halves", " One chain cannot reveal other modes; run several to check."
	}
	return fmt.Sprintf("The %d chains", chains), ""
}

// Judge grades chains by their worst quantity. Constant quantities do not count.
func Judge(quantities []Convergence, chains int) Verdict {
	byRHat, fewest := Worst(quantities)
	if byRHat.Quantity == "" {
		return Verdict{Unknown, "There are too few draws to judge convergence. Sample more sweeps."}
	}
	subject, caveat := subjectOf(chains)
	numbers := figures(byRHat, fewest)
	switch gradeOf(byRHat, fewest) {
	case Converged:
		return Verdict{Converged, subject + " agree. " + numbers + caveat}
	case Rough:
		return Verdict{Rough, subject + " roughly agree: enough for means, but sample more sweeps before quoting intervals. " + numbers + caveat}
	default:
		return Verdict{NotConverged, subject + " do not agree yet, so treat the results as provisional. " + numbers +
			" Sample more sweeps; if that does not help, the data allow more than one answer." + caveat}
	}
}

func plain(name string) string { return strings.ReplaceAll(name, "_", " ") }
