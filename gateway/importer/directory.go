package importer

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog/importdb"
)

// accountState says why someone may be missing from a list of members or collaborators.
type accountState int

const (
	unknown     accountState = iota
	active                   // so they have no role there
	deactivated              // the open-source server keeps their roles, and hides them
	deleted                  // or closed by its user, which also ends its roles
)

// directory is what the other server tells about its accounts.
type directory struct {
	complete    bool // it has listed them all, which it does for an administrator
	byID        map[int64]accountState
	byName      map[string]accountState
	people      map[int64]person // without the deleted
	deactivated []person
}

func (d *directory) add(p person, state accountState) {
	d.byID[p.ID], d.byName[core.NameKey(p.Username)] = state, state
	if state != deleted {
		d.people[p.ID] = p
	}
	if state == deactivated {
		d.deactivated = append(d.deactivated, p)
	}
}

// state goes by name only for an account whose id there was not recorded.
func (d *directory) state(u importdb.ImportedUser) accountState {
	state := d.byID[u.TheirID]
	if u.TheirID == 0 {
		state = d.byName[core.NameKey(u.Name)]
	}
	if state == unknown && d.complete {
		return deleted
	}
	return state
}

func isWithheld(err error) bool { return refusedWith(err, http.StatusForbidden, http.StatusNotFound) }

// directory asks the open-source server's route, then Fieldgate's. It is empty if neither answers this account.
func (s *source) directory(ctx context.Context) (*directory, error) {
	for _, route := range []string{"/app/admin/users", "/v2/admin/users"} {
		d, err := s.listAccounts(ctx, route)
		if !isWithheld(err) {
			return d, err
		}
	}
	return newDirectory(), nil
}

func newDirectory() *directory {
	return &directory{byID: map[int64]accountState{}, byName: map[string]accountState{}, people: map[int64]person{}}
}

func (s *source) listAccounts(ctx context.Context, route string) (*directory, error) {
	type account struct {
		person
		Active   *bool
		Disabled bool
		Closed   string `json:"scheduled_removal"`
	}
	d := newDirectory()
	for page := 1; ; page++ {
		var reply struct {
			Count        int
			Items, Users []account
		}
		if err := s.get(ctx, route+"?per_page=100&page="+strconv.Itoa(page), &reply); err != nil {
			return nil, fmt.Errorf("list the accounts: %w", err)
		}
		before := len(d.byID)
		for _, a := range append(reply.Items, reply.Users...) {
			switch {
			case a.Closed != "":
				d.add(a.person, deleted)
			case a.Disabled || a.Active != nil && !*a.Active:
				d.add(a.person, deactivated)
			default:
				d.add(a.person, active)
			}
		}
		d.complete = len(d.byID) > 0 && len(d.byID) >= reply.Count
		if d.complete || len(d.byID) == before {
			return d, nil
		}
	}
}

// searchFor asks about the accounts whose state is unknown. Any user may, and the search finds only active ones.
func (s *source) searchFor(ctx context.Context, d *directory, workspace string, users []importdb.ImportedUser) error {
	for _, u := range users {
		if d.state(u) != unknown {
			continue
		}
		query := url.Values{"namespace": {workspace}, "names": {u.Name}}
		if u.TheirID != 0 {
			query = url.Values{"namespace": {workspace}, "id": {strconv.FormatInt(u.TheirID, 10)}}
		}
		var found []person
		err := s.get(ctx, "/app/auth/user/search?"+query.Encode(), &found)
		if isWithheld(err) {
			return nil
		} else if err != nil {
			return fmt.Errorf("look for the account of %s: %w", u.Name, err)
		}
		for _, p := range found {
			d.add(p, active)
		}
	}
	return nil
}
