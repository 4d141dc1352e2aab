"""Steps from a sensor that rides with the trunk: at the waist, in the hand or in a pocket."""
