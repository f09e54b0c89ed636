package catalog

// maxKnownDevices bounds how many devices are remembered for one user.
const maxKnownDevices = 10

// AddKnownDevice records a sign-in on a device, and forgets the user's devices that were used longest ago.
func (t *Tx) AddKnownDevice(user UserID, hash string) error {
	err := t.exec(`
		INSERT INTO known_devices (user_id, device_hash, used_at) VALUES (?, ?, ?)
		ON CONFLICT (user_id, device_hash) DO UPDATE SET used_at = excluded.used_at`, user, hash, t.Now)
	if err != nil {
		return err
	}
	return t.exec(`
		DELETE FROM known_devices WHERE user_id = ? AND device_hash NOT IN (
			SELECT device_hash FROM known_devices WHERE user_id = ? ORDER BY used_at DESC LIMIT ?)`, user, user, maxKnownDevices)
}

// IsKnownDevice reports whether the user has signed in on that device.
func (t *Tx) IsKnownDevice(user UserID, hash string) (bool, error) {
	return one(t, value[bool], `SELECT EXISTS (SELECT 1 FROM known_devices WHERE user_id = ? AND device_hash = ?)`, user, hash)
}
