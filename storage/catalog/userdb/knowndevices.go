package userdb

import "fieldgate/storage/catalog"

// maxKnownDevices bounds how many devices are remembered for one user.
const maxKnownDevices = 10

// AddKnownDevice records a sign-in on a device, and forgets the user's devices that were used longest ago.
func AddKnownDevice(tx *catalog.Tx, user catalog.UserID, hash string) error {
	err := tx.Exec(`
		INSERT INTO known_devices (user_id, device_hash, used_at) VALUES (?, ?, ?)
		ON CONFLICT (user_id, device_hash) DO UPDATE SET used_at = excluded.used_at`, user, hash, tx.Now)
	if err != nil {
		return err
	}
	return tx.Exec(`
		DELETE FROM known_devices WHERE user_id = ? AND device_hash NOT IN (
			SELECT device_hash FROM known_devices WHERE user_id = ? ORDER BY used_at DESC LIMIT ?)`, user, user, maxKnownDevices)
}

// IsKnownDevice reports whether the user has signed in on that device.
func IsKnownDevice(tx *catalog.Tx, user catalog.UserID, hash string) (bool, error) {
	return catalog.One(tx, catalog.Value[bool], `SELECT EXISTS (SELECT 1 FROM known_devices WHERE user_id = ? AND device_hash = ?)`, user, hash)
}
