//go:build linux || darwin

package snapshot

import (
	"crypto/sha256"
	"fmt"
	"os"
	"reflect"
	"testing"
	"time"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

type event struct {
	Type int8
	Time float64
}

type sample struct {
	Name           string
	Flag           bool
	Odd            []byte
	Events         []event
	Rows           [][]float32
	Empty, Missing []int32
	Pair           [2]string
	Set, Unset     *event
}

func newSample() sample {
	return sample{
		Name: "héllo", Flag: true, Odd: []byte{1, 2, 3}, Events: []event{{1, 0.5}, {2, 1.5}},
		Rows: [][]float32{{1}, nil, {2, 3, 4}}, Empty: []int32{}, Pair: [2]string{"a", ""}, Set: &event{3, 4},
	}
}

func inKernel(t *testing.T) { t.Setenv("GONB_TMP_DIR", t.TempDir()) }

func TestAValueComesBackWholeWhateverWasDoneToAnEarlierCopy(t *testing.T) {
	inKernel(t)
	want := newSample()
	Put("key", &want)
	for range 2 {
		var got sample
		if !Get("key", &got) || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
		got.Events[0].Time = 9
		_ = append(got.Odd, make([]byte, 64)...)
		if got.Events[1] != want.Events[1] {
			t.Fatalf("appending to one slice changed the next to %v", got.Events)
		}
	}
	if Get("other", new(sample)) || Get("key", new(event)) {
		t.Error("it came back under another key or as another type")
	}
}

func TestWhatCannotBeKeptWholeIsNotKept(t *testing.T) {
	inKernel(t)
	withMap, withTime := struct{ M map[int]int }{}, struct{ T time.Time }{}
	Put("key", &withMap)
	Put("key", &withTime)
	if Get("key", &withMap) || Get("key", &withTime) {
		t.Error("a map, or a type that encodes itself, was kept")
	}
	value := newSample()
	Put("key", &value)
	path, _ := pathOf("key", reflect.TypeFor[sample]())
	info, err := os.Stat(path)
	fixture.Check(t, err)
	for size := info.Size() - 1; size >= 0; size-- {
		fixture.Check(t, os.Truncate(path, size))
		if Get("key", new(sample)) {
			t.Fatalf("%d of %d bytes gave a value", size, info.Size())
		}
	}
}

func TestSnapshotsStayWithinTheirShareOfMemory(t *testing.T) {
	inKernel(t)
	t.Setenv("SPK_MEMORY_GB", "0.001")
	value := make([]byte, 100_000)
	for key := range 5 {
		Put(fmt.Sprint(key), &value)
	}
	if kept, _ := os.ReadDir(folder()); len(kept) != 2 {
		t.Errorf("%d snapshots of 100 kB are kept in 250 kB, want 2", len(kept))
	}
}

func TestNumbersAreDigestedAgainOnlyIfTheyDiffer(t *testing.T) {
	inKernel(t)
	digests := 0
	digest := func(numbers []float64) []byte {
		digests++
		sum := sha256.Sum256(fmt.Append(nil, numbers))
		return sum[:]
	}
	numbers := make([]float64, fewestBytes/8+1)
	first, again := Digest(numbers, digest), Digest(numbers, digest)
	numbers[len(numbers)-1] = 1e-300
	changed := Digest(numbers, digest)
	if digests != 2 || string(first) != string(again) || string(first) == string(changed) {
		t.Errorf("%d digests gave %x, %x and %x, want two digests and only the last to differ", digests, first, again, changed)
	}
	for _, last := range []float64{0, 1, 1} {
		numbers[len(numbers)-1] = last
		Put("key", &numbers)
		var mapped []float64
		Get("key", &mapped)
		if got, want := Digest(mapped, digest), sha256.Sum256(fmt.Append(nil, numbers)); string(got) != string(want[:]) {
			t.Errorf("a snapshot that ends in %g has the digest %x, want %x", last, got, want)
		}
	}
}
