package parcel

import (
	"bytes"
	"encoding/gob"
	"errors"
	"image"
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/spikebook/spikebook/internal/testing/fixture"
)

type inner struct {
	share float64
	names []string
}

type outer struct {
	inner
	Open  int
	point image.Point
	err   error
	local func() `parcel:"-"`
}

func TestEveryFieldArrives(t *testing.T) {
	sent := outer{inner: inner{0.25, []string{"a", "b"}}, Open: 3, point: image.Pt(4, 5), err: nil, local: func() {}}
	var file bytes.Buffer
	fixture.Check(t, Write(gob.NewEncoder(&file), &sent))
	var got outer
	fixture.Check(t, Read(gob.NewDecoder(&file), &got))
	want := sent
	want.local = nil
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAFieldThatCannotTravelIsNamed(t *testing.T) {
	type withFunc struct{ hook func() }
	type withPointer struct{ hook *int }
	type withHidden struct{ hook []inner }
	type withError struct{ hook error }
	values := []any{&withFunc{hook: func() {}}, &withPointer{hook: new(int)}, &withHidden{hook: []inner{{}}}, &withError{hook: errors.New("set")}}
	for _, value := range values {
		err := Write(gob.NewEncoder(io.Discard), value)
		if err == nil || !strings.Contains(err.Error(), ".hook") {
			t.Errorf("%T gives the error %v, want one that names its field", value, err)
		}
	}
}
