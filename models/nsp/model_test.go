package nsp

import (
	"math"
	"testing"
)

func TestASlotsMassesAreThePriors(t *testing.T) {
	prior := NewPrior(2, 5, 7)
	var slot Slot[int]
	for range 5 {
		slot.Resize(1, prior.weights())
		if math.Abs(slot.Mass-prior.mass(slot.Size))+math.Abs(slot.OwnMass-prior.mass(slot.Size-1)) > 1e-12 {
			t.Errorf("size %d: the masses are %g and %g", slot.Size, slot.Mass, slot.OwnMass)
		}
	}
}
