package tokens

import (
	"reflect"
	"strings"
	"testing"
)

func TestWordsInSeveralScripts(t *testing.T) {
	for text, want := range map[string]string{
		"The Senator's well-known 'plan', (see https://example.org/a-b).": "the senator well known plan see",
		"CAFE\u0301 café Straße ﬁne don’t":                                "café café strasse fine don't",
		`<p class="lead">Caf&eacute; &amp; bar</p>`:                       "café bar",
		"Землетрясение भूकंप":                                             "землетрясение भूकंप",
		"東京地震M7。雨":                                                        "東京 京地 地震 m7 雨",
	} {
		var words []string
		Each(text, func(word string) { words = append(words, word) })
		if strings.Join(words, " ") != want {
			t.Errorf("%s: got %q", text, words)
		}
	}
}

func TestTheFilterDropsStopWordsRareWordsCommonWordsAndNumbers(t *testing.T) {
	var bags [][]int32
	texts := []string{"news: The storm, the storm and flood in 2007", "news: flood once in 2007", "news: THE storm"}
	vocabulary := Number(texts, Filter{English(), 2, 0.9}, func(_ int, tokens []int32) { bags = append(bags, append([]int32{}, tokens...)) })
	if !reflect.DeepEqual(vocabulary, []string{"flood", "storm"}) || !reflect.DeepEqual(bags, [][]int32{{0, 1, 1}, {0}, {1}}) {
		t.Errorf("got %q and %v", vocabulary, bags)
	}
	if ids := Number([]string{"17 4", "4 17"}, Filter{nil, 2, 1}, func(int, []int32) {}); len(ids) != 2 {
		t.Errorf("texts of numbered words gave %q", ids)
	}
}
