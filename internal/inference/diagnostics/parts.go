package diagnostics

import (
	"fmt"
	"slices"
	"strings"
)

// A Part is one thing that people quote from a fit, and what is known of its convergence.
type Part struct {
	Name       string // as it reads in a sentence, such as "the offsets"
	Quantities []Convergence
	// Conflict says how chains sit on different answers, which more sweeps seldom mend. It is "" if they do not.
	Conflict string
	// AtBest caps the part's grade, if it is not "".
	AtBest Grade
}

func (p Part) grade() Grade {
	grade := gradeOf(Worst(p.Quantities))
	if p.AtBest == NotConverged || p.AtBest == Rough && grade == Converged {
		return p.AtBest
	}
	return grade
}

// JudgeParts grades chains by their worst part. It names the parts that disagree, says what can be quoted
// all the same, and advises more sweeps only where they would help.
func JudgeParts(parts []Part, chains int) Verdict {
	var all []Convergence
	var conflicts []string
	names, slow := map[Grade][]string{}, false
	for _, part := range parts {
		all = append(all, part.Quantities...)
		grade := part.grade()
		names[grade] = append(names[grade], part.Name)
		switch {
		case grade == Converged:
		case part.Conflict != "":
			conflicts = append(conflicts, part.Conflict)
		default:
			slow = true
		}
	}
	if len(names[Converged]) == len(parts) {
		return Judge(all, chains)
	}

	subject, caveat := subjectOf(chains)
	verdict := Verdict{Rough, subject + " roughly agree."}
	if unsettled := names[NotConverged]; unsettled != nil {
		verdict = Verdict{NotConverged, fmt.Sprintf("%s do not agree on %s.", subject, listed(unsettled))}
	}
	if settled := names[Converged]; settled != nil {
		verdict.Text += fmt.Sprintf(" You can quote %s, with intervals.", listed(settled))
	}
	if rough := names[Rough]; rough != nil {
		verdict.Text += fmt.Sprintf(" For %s, quote estimates but not intervals.", listed(rough))
	}
	if conflicts != nil {
		verdict.Text += fmt.Sprintf(" The data allow more than one answer, which more sweeps are unlikely to settle: %s.", listed(conflicts))
	}
	if slow {
		verdict.Text += " More sweeps would help where chains are merely slow; Converge() runs as many as it takes."
	}
	verdict.Text += " " + figures(Worst(all)) + caveat
	return verdict
}

func listed(items []string) string {
	last := len(items) - 1
	if last == 0 {
		return items[0]
	}
	if last > 1 || slices.ContainsFunc(items, func(item string) bool { return strings.Contains(item, " and ") }) {
		return strings.Join(items[:last], ", ") + ", and " + items[last]
	}
	return items[0] + " and " + items[1]
}
