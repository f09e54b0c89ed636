package auditdb

import (
	"fieldgate/internal/casefold"
	"fieldgate/storage/catalog"
)

// namesOf returns every name and address under which a log has the person, who is given by either, in any letter case.
func namesOf(tx *catalog.Tx, log AuditLog, person string) (names []any, err error) {
	addresses, err := addressesKnownTo(tx, log)
	if err != nil {
		return nil, err
	}
	typed := casefold.Key(person)
	users := map[string]bool{typed: true}
	for _, a := range addresses {
		if casefold.Key(a.email) == typed {
			users[casefold.Key(a.user)] = true
		}
	}
	emails := map[string]bool{}
	for _, a := range addresses {
		if users[casefold.Key(a.user)] {
			emails[casefold.Key(a.email)] = true
		}
	}

	var name string
	from, args := log.from()
	names = []any{person} // PostgreSQL takes no empty list
	err = tx.Each([]any{&name}, func() bool {
		folded := casefold.Key(name)
		if name != "" && (users[folded] || emails[folded]) {
			names = append(names, name)
		}
		return true
	}, `SELECT who`+from+` UNION SELECT whom`+from, append(args, args...)...)
	return names, err
}

type userAddress struct{ user, email string }

// addressesKnownTo returns only what the readers of a log see anyway. Any more would let them test whose an address is.
func addressesKnownTo(tx *catalog.Tx, log AuditLog) ([]userAddress, error) {
	from, args := log.from()
	query := `SELECT who, whom` + from + ` AND what = 'invitation-accepted'
		UNION SELECT whom, old_value` + from + ` AND what IN ('address-changed', 'address-released')
		UNION SELECT name, email FROM users`
	args = append(args, args...)
	if log.Workspace != 0 {
		query += ` WHERE id IN (SELECT user_id FROM members WHERE workspace_id = ? AND accepted)`
		args = append(args, log.Workspace)
	}
	return catalog.All(tx, func(a *userAddress) []any { return []any{&a.user, &a.email} }, query, args...)
}
