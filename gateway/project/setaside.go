package project

import (
	"errors"

	"fieldgate/gateway/access"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/versiondb"
)

// wasSetAside reports whether one of these changes to a file sets the device's refusal aside.
func (v *deviceView) wasSetAside(tx *catalog.Tx, changes []versiondb.File) (bool, error) {
	for _, f := range changes {
		if f.SetAsideFor == 0 || f.SetAsideFor != v.actor.ID {
			continue
		}
		if refused, err := v.wasRefused(tx, f); refused || err != nil {
			return refused, err
		}
	}
	return false, nil
}

// wasRefused reports whether this may be the device whose refusal a change set aside. In doubt it is:
// another device would move its unsent edits to a conflict copy, but the refused one could never sync again.
func (v *deviceView) wasRefused(tx *catalog.Tx, setAside versiondb.File) (bool, error) {
	d, err := decisiondb.SetAsideIn(tx, v.project, v.actor.ID, setAside.Version)
	switch {
	case errors.Is(err, catalog.ErrNotFound): // only the user is recorded
		return true, nil
	case err != nil || v.at < d.Base: // the refused device had got that far
		return false, err
	case access.Sent(v.actor, d):
		return true, nil
	case v.hasCopyFrom(d.User, setAside):
		return false, nil
	}
	return access.MayHaveSent(v.actor, tx, d)
}

// hasCopyFrom reports whether the pull brings the conflict copy that a set-aside asked of the user.
// The device that made it has been freed, so one that has yet to pull is another.
func (v *deviceView) hasCopyFrom(user string, setAside versiondb.File) bool {
	for path, changes := range v.pulled {
		name, isCopy := rules.ParseCopyName(path)
		if !isCopy || name.User != user || name.Original != setAside.Path {
			continue
		}
		if catalog.Version(name.Version) < setAside.Version && changes[0].Kind == versiondb.Added && changes[0].Version > setAside.Version {
			return true
		}
	}
	return false
}
