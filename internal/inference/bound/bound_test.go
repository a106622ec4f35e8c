package bound

import (
	"fmt"
	"math"
	"testing"
)

func TestAnErrorNamesTheSettingAndItsValue(t *testing.T) {
	for want, got := range map[string]error{
		"Starts is 0, but must be finite and at least 1":   AtLeast("Starts", 0, 1),
		"Moves is +Inf, but must be finite and at least 0": AtLeast("Moves", math.Inf(1), 0),
		"Scale is NaN, but must be positive":               Positive("Scale", math.NaN()),
		"Limit is -1, but must be 0 or more":               NotNegative("Limit", -1),
		"HeldOut is 1, but must be from 0 to below 1":      Share("HeldOut", 1),
		"Mean is 2.5, but must be from -2 to 2":            Within("Mean", 2.5, -2, 2),
	} {
		if fmt.Sprint(got) != want {
			t.Errorf("got %v, want %q", got, want)
		}
	}
}

func TestTheEndsOfARangeAreAllowed(t *testing.T) {
	for i, err := range []error{AtLeast("a", 1, 1), NotNegative("b", 0), NotNegative("c", math.Inf(1)), Share("d", 0), Within("e", 2, -2, 2)} {
		if err != nil {
			t.Errorf("check %d gives %v, want no error", i+1, err)
		}
	}
}
