package access

import (
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/workspacedb"
)

// ShownMember returns m as their workspace may see them. Anyone can give an outsider a permission, so
// that alone must not reveal their address.
func ShownMember(m workspacedb.Member) workspacedb.Member {
	if !m.Accepted {
		m.Email = ""
	}
	return m
}

// MemberByAddress returns the member or guest whom the workspace sees under an address, preferring one
// who has proven it, or catalog.ErrNotFound. It tells nothing of any other account.
func MemberByAddress(tx *catalog.Tx, workspace catalog.WorkspaceID, email string) (found userdb.User, _ error) {
	members, err := workspacedb.Members(tx, workspace)
	if err != nil {
		return found, err
	}
	key := core.NameKey(email)
	for _, m := range members {
		shown := ShownMember(m).Email
		if shown != "" && core.NameKey(shown) == key && (found.ID == 0 || m.EmailProven) {
			found = m.User
		}
	}
	if found.ID == 0 {
		return found, catalog.ErrNotFound
	}
	return found, nil
}
