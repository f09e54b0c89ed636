package access

import "fieldgate/storage/catalog"

// Sent reports whether the actor is known to be on the device that made a decision's push.
// The phone app has an id. Other clients send nothing of the kind, and are known for as long as a sign-in lasts.
func (a Actor) Sent(d catalog.Decision) bool {
	if d.DeviceID != "" {
		return a.DeviceID == d.DeviceID
	}
	return a.DeviceID == "" && a.Session == d.Session
}
