package documents

import (
	"errors"
	"fmt"
	"math"
)

// A Corpus is documents as bags of words.
type Corpus struct {
	Times   []float64
	Step    float64 // what the times were rounded to, such as a day; 0 to tell from their ties
	Authors []int32 // from 0
	// The words of document d are Words[Starts[d]:Starts[d+1]]. They ascend, and count from 0.
	Starts, Words []int32
	Counts        []uint16 // of each of Words

	AuthorCount, Vocabulary int
}

// Len returns the number of documents.
func (c *Corpus) Len() int { return len(c.Times) }

// Append adds a document, given its tokens in ascending order. Counts stop at 65,535.
func (c *Corpus) Append(time float64, author int32, tokens []int32) {
	if c.Starts == nil {
		c.Starts = []int32{0}
	}
	for i, word := range tokens {
		if i == 0 || word != tokens[i-1] {
			c.Words, c.Counts, c.Vocabulary = append(c.Words, word), append(c.Counts, 1), max(c.Vocabulary, int(word)+1)
		} else if last := &c.Counts[len(c.Counts)-1]; *last < math.MaxUint16 {
			*last++
		}
	}
	c.Times, c.Authors, c.Starts = append(c.Times, time), append(c.Authors, author), append(c.Starts, int32(len(c.Words)))
	c.AuthorCount = max(c.AuthorCount, int(author)+1)
}

// Validate reports whether there are documents, and their parts agree.
func (c *Corpus) Validate() error {
	switch n := c.Len(); {
	case n == 0:
		return errors.New("there are no documents")
	case len(c.Authors) != n || len(c.Starts) != n+1 || c.Starts[0] != 0 || int(c.Starts[n]) != len(c.Words) || len(c.Counts) != len(c.Words):
		return errors.New("the documents' times, authors and words differ in number")
	case c.Vocabulary < 0 || !(c.Step >= 0 && c.Step < 1e300):
		return errors.New("the vocabulary's size and the times' step must not be negative")
	}
	for d, time := range c.Times {
		from, to := int(c.Starts[d]), int(c.Starts[d+1])
		valid := from <= to && to <= len(c.Words) && c.Authors[d] >= 0 && int(c.Authors[d]) < c.AuthorCount && math.Abs(time) < 1e300
		for i := from; valid && i < to; i++ {
			valid = c.Counts[i] > 0 && c.Words[i] >= 0 && int(c.Words[i]) < c.Vocabulary && (i == from || c.Words[i] > c.Words[i-1])
		}
		if !valid {
			return fmt.Errorf("document %d needs a finite time, a known author, and known words in ascending order", d+1)
		}
	}
	return nil
}
