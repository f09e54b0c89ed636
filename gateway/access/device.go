package access

import (
	"slices"

	"fieldgate/storage/catalog"
)

// Sent reports whether the actor is known to be on the device that made a decision's push.
// The phone app has an id. Other clients send nothing of the kind, and are known for as long as a sign-in lasts.
func (a Actor) Sent(d catalog.Decision) bool {
	if d.DeviceID != "" {
		return a.DeviceID == d.DeviceID
	}
	return a.DeviceID == "" && a.Session == d.Session
}

// MayHaveSent reports whether the actor runs the program that made a decision's push, in a sign-in that
// began after it. That may be the same device, signed in again, or another.
func (a Actor) MayHaveSent(tx *catalog.Tx, d catalog.Decision) (bool, error) {
	switch {
	case d.DeviceID != "" || d.UserAgent != a.UserAgent:
		return false, nil
	case d.Session == "":
		return true, nil
	}
	sessions, err := tx.Sessions(a.ID)
	return slices.ContainsFunc(sessions, func(s catalog.Session) bool {
		return s.ID == a.Session && !s.Created.Before(d.Updated)
	}), err
}
