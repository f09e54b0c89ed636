package project

import (
	"errors"
	"slices"

	"fieldgate/storage/catalog"
)

// checkSetAside has the device fetch a file whole if one of these changes to it sets the device's refusal aside.
func (v *deviceView) checkSetAside(tx *catalog.Tx, changes []catalog.File) error {
	for _, f := range changes {
		if f.SetAsideFor == 0 || f.SetAsideFor != v.actor.ID {
			continue
		}
		refused, err := v.wasRefused(tx, f.Version)
		if err != nil {
			return err
		}
		if refused {
			v.whole[f.Path] = true
		}
	}
	return nil
}

// wasRefused reports whether this may be the device whose refusal a version set aside. In doubt it is:
// another device would move its unsent edits to a conflict copy, but the refused one could never sync again.
func (v *deviceView) wasRefused(tx *catalog.Tx, setAsideIn catalog.Version) (bool, error) {
	d, err := tx.SetAsideIn(v.project, v.actor.ID, setAsideIn)
	switch {
	case errors.Is(err, catalog.ErrNotFound): // only the user is recorded
		return true, nil
	case err != nil || v.at < d.Base: // the refused device had got that far
		return false, err
	case v.actor.Sent(d):
		return true, nil
	case d.DeviceID != "" || d.UserAgent != v.actor.UserAgent:
		return false, nil
	case d.Session == "":
		return true, nil
	}
	// The same program, in another sign-in. If that began after the refusal, it may have taken the refused one's place.
	sessions, err := tx.Sessions(v.actor.ID)
	return slices.ContainsFunc(sessions, func(s catalog.Session) bool {
		return s.ID == v.actor.Session && !s.Created.Before(d.Updated)
	}), err
}
