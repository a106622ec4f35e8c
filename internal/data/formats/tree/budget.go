package tree

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/spikebook/spikebook/internal/run/memory"
)

// A file may decode to this much, and this many times its own size more.
const (
	baseBytes = 512e6
	expansion = 40
	// NodeBytes is charged for each value, however small.
	NodeBytes = 256
)

// A Budget is the memory that reading one file may take. Sizes that a file claims
// are charged before anything is allocated, so a bomb fails at once.
type Budget struct {
	limit, spent float64
	unchecked    float64 // what may be spent before the machine's own limit is looked up
}

// ErrTooLarge is wrapped by the error for a spent budget.
var ErrTooLarge = errors.New("it is damaged or a decompression bomb; if it is neither, raise SPK_READ_LIMIT_GB")

// NewBudget returns the budget for a file of the given size.
func NewBudget(fileBytes int64) *Budget {
	if gigabytes, err := strconv.ParseFloat(os.Getenv("SPK_READ_LIMIT_GB"), 64); err == nil && gigabytes > 0 {
		return &Budget{limit: min(gigabytes*1e9, 1e15), unchecked: memory.Negligible}
	}
	return &Budget{limit: baseBytes + expansion*float64(fileBytes), unchecked: memory.Negligible}
}

// Spend charges for count things of size bytes each.
func (b *Budget) Spend(count, size int) error {
	total := b.spent + float64(count)*float64(size)
	if count < 0 || size < 0 || total > b.limit {
		return fmt.Errorf("it would take %.3g GB, over the limit of %.3g GB for a file of its size: %w",
			total/1e9, b.limit/1e9, ErrTooLarge)
	}
	if total > b.unchecked {
		b.unchecked = max(memory.Find().Bytes, memory.Negligible)
	}
	if total > b.unchecked {
		return fmt.Errorf("reading it %w; save the spikes in a file of their own, or use a larger machine",
			memory.Check(total))
	}
	b.spent = total
	return nil
}

// Read charges for count things of size bytes, and reads them.
func (b *Budget) Read(r io.Reader, count, size int) ([]byte, error) {
	if err := b.Spend(count, size); err != nil {
		return nil, err
	}
	// A short file must not cost the memory that it claims, so a large read grows to it.
	total := count * size
	data := make([]byte, min(total, 1<<20))
	for filled := 0; ; {
		if _, err := io.ReadFull(r, data[filled:]); err != nil {
			return nil, fmt.Errorf("it is truncated or damaged (%w)", err)
		}
		filled = len(data)
		if filled == total {
			return data, nil
		}
		larger := make([]byte, min(total, 32*filled))
		copy(larger, data)
		data = larger
	}
}
