// Package tokens cuts texts into words, and numbers the words that are worth keeping.
package tokens

import (
	"html"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Each calls visit with a text's words, in lower case and one Unicode form. A word is a run of letters, digits
// and underscores, less any 's; web addresses and HTML tags are left out.
// Scripts without spaces give each pair of characters.
func Each(text string, visit func(word string)) {
	if strings.Contains(text, "</") || strings.Contains(text, "<br") {
		text = tags().ReplaceAllString(text, " ")
	}
	text = html.UnescapeString(text)
	if strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		text = strings.NewReplacer("’", "'", "\u00ad", "").Replace(cases.Fold().String(norm.NFKC.String(text)))
	} else {
		text = strings.ToLower(text)
	}
	for chunk := range strings.FieldsSeq(text) {
		for _, mark := range []string{"http://", "https://", "www."} {
			chunk, _, _ = strings.Cut(chunk, mark)
		}
		for run := range strings.FieldsFuncSeq(chunk, isBreak) {
			if word := strings.TrimSuffix(strings.Trim(run, "'_"), "'s"); strings.ContainsFunc(word, isUnspaced) {
				eachPair(word, visit)
			} else if word != "" {
				visit(word)
			}
		}
	}
}

var tags = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`</?[A-Za-z][^<>]*>`) })

func isBreak(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '\'' && r != '_' && (r < utf8.RuneSelf || !unicode.IsMark(r))
}

func isUnspaced(r rune) bool {
	return r >= 0xe00 && (r == 'ー' || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar))
}

func eachPair(word string, visit func(string)) {
	for runes := []rune(word); len(runes) > 0; {
		unspaced := isUnspaced(runes[0])
		end := slices.IndexFunc(runes, func(r rune) bool { return isUnspaced(r) != unspaced })
		if end < 0 {
			end = len(runes)
		}
		if !unspaced || end == 1 {
			visit(string(runes[:end]))
		}
		for i := 2; unspaced && i <= end; i++ {
			visit(string(runes[i-2 : i]))
		}
		runes = runes[end:]
	}
}

// A Filter says which words to keep.
type Filter struct {
	StopWords      []string
	LeastDocuments int
	MostShare      float64 // of the documents
}

// Number returns the words that pass the filter in alphabetical order, and calls visit with each text's
// tokens as ascending places in that list. Numbers and lone ASCII letters are dropped too, unless they are most of the tokens.
func Number(texts []string, filter Filter, visit func(text int, tokens []int32)) (vocabulary []string) {
	type use struct{ id, documents, last int32 }
	uses, bags := map[string]*use{}, make([][]int32, len(texts))
	var (
		bag         []int32
		all, slight int
	)
	for t, text := range texts {
		bag = bag[:0]
		Each(text, func(word string) {
			u := uses[word]
			if u == nil {
				u = &use{id: int32(len(uses)), last: -1}
				uses[strings.Clone(word)] = u
			}
			bag, all = append(bag, u.id), all+1
			if u.last != int32(t) {
				u.documents, u.last = u.documents+1, int32(t)
			}
			if isSlight(word) {
				slight++
			}
		})
		bags[t] = slices.Clone(bag)
	}
	places := slices.Repeat([]int32{-1}, len(uses))
	Each(strings.Join(filter.StopWords, " "), func(word string) { delete(uses, word) })
	for word, u := range uses {
		if int(u.documents) >= filter.LeastDocuments && float64(u.documents) <= filter.MostShare*float64(len(texts)) && (2*slight > all || !isSlight(word)) {
			vocabulary = append(vocabulary, word)
		}
	}
	slices.Sort(vocabulary)
	for place, word := range vocabulary {
		places[uses[word].id] = int32(place)
	}
	for t, ids := range bags {
		bag = bag[:0]
		for _, id := range ids {
			if places[id] >= 0 {
				bag = append(bag, places[id])
			}
		}
		slices.Sort(bag)
		visit(t, bag)
	}
	return vocabulary
}

func isSlight(word string) bool {
	return len(word) == 1 || !strings.ContainsFunc(word, func(r rune) bool { return !unicode.IsDigit(r) })
}

// English lists the words of English grammar, which say nothing of a subject.
func English() []string {
	return strings.Fields(`a about above across after again against all along also although am among an and another any are aren't around as at
		be because been before being below between both but by can cannot can't could couldn't did didn't do does doesn't doing don't down during
		each either else even ever every few for from further had hadn't has hasn't have haven't having he he'd he'll her here hers herself him himself
		his how however i i'd if i'll i'm in into is isn't it its itself i've just many may me might more most much must my myself neither no nor not
		now of off on once only onto or other others our ours ourselves out over own per same shall she she'd she'll should shouldn't since so some
		such than that the their theirs them themselves then there these they they'd they'll they're they've this those though through thus to too
		toward towards under until up upon us very via was wasn't we we'd we'll were we're weren't we've what when where whether which while who whom
		whose why will with within without won't would wouldn't yet you you'd you'll your you're yours yourself you've`)
}
