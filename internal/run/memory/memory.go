// Package memory says how much memory this process may have. Go cannot recover from an
// allocation that fails, so what is too large must be refused beforehand.
package memory

import (
	"fmt"
	"math"
	"os"
	"runtime/metrics"
	"strconv"
)

// Variable is the environment's setting, in gigabytes, that replaces the limit that is found.
const Variable = "SPK_MEMORY_GB"

// Negligible is a need for which the limit is not worth looking up.
const Negligible = 16e6

// A Limit is the most that the program's own data may take, and what sets that.
type Limit struct {
	Bytes  float64
	Source string // completes "the 12 GB that ..."
}

func (l Limit) String() string { return fmt.Sprintf("the %s that %s", Size(l.Bytes), l.Source) }

var unlimited = Limit{Bytes: math.Inf(1)}

func (l Limit) atMost(bytes float64, source string) Limit {
	if bytes < l.Bytes {
		return Limit{bytes, source}
	}
	return l
}

// Find returns the tightest of the machine's memory, its control group's limit and the process's own.
func Find() Limit {
	if gigabytes, err := strconv.ParseFloat(os.Getenv(Variable), 64); err == nil && gigabytes > 0 {
		return Limit{gigabytes * 1e9, Variable + " allows"}
	}
	return systemLimit()
}

// Check returns an error if so many bytes are beyond the limit. Its text follows a subject.
func Check(bytes float64) error {
	if bytes < Negligible {
		return nil
	}
	if limit := Find(); bytes > limit.Bytes {
		return fmt.Errorf("would need about %s of memory, more than %s", Size(bytes), limit)
	}
	return nil
}

// Size writes bytes in megabytes or gigabytes.
func Size(bytes float64) string {
	switch {
	case bytes < 1e9:
		return fmt.Sprintf("%.0f MB", bytes/1e6)
	case bytes < 1e11:
		return fmt.Sprintf("%.1f GB", bytes/1e9)
	}
	return fmt.Sprintf("%.0f GB", bytes/1e9)
}

func metric(name string) float64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}

// Live returns the bytes that the last garbage collection found in use.
func Live() float64 { return metric("/gc/heap/live:bytes") }
