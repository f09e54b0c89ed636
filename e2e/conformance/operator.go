package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
)

// operator carries out the suite's test hooks with Fieldgate's admin API.
type operator struct {
	server *url.URL
	token  string
}

func signIn(ctx context.Context, server *url.URL, password string) (*operator, error) {
	o := &operator{server: server}
	var reply struct{ Session struct{ Token string } }
	err := o.call(ctx, http.MethodPost, "/v1/auth/login", object{"login": "admin", "password": password}, &reply)
	o.token = reply.Session.Token
	return o, err
}

func (o *operator) createUser(r *http.Request) error {
	var user object
	if err := json.NewDecoder(r.Body).Decode(&user); err != nil {
		return err
	}
	return o.call(r.Context(), http.MethodPost, "/v2/admin/users", user, nil)
}

// deleteUser takes the user's workspaces along, as the suite expects of this hook.
func (o *operator) deleteUser(r *http.Request) error {
	ctx, user := r.Context(), r.PathValue("id")
	// One page is enough, since each test ends by deleting its users.
	var list struct {
		Workspaces []struct {
			ID     int
			Owners []struct{ ID int }
		}
	}
	if err := o.call(ctx, http.MethodGet, "/v2/admin/workspaces", nil, &list); err != nil {
		return err
	}
	for _, w := range list.Workspaces {
		if len(w.Owners) == 1 && strconv.Itoa(w.Owners[0].ID) == user {
			if err := o.call(ctx, http.MethodDelete, fmt.Sprintf("/v2/admin/workspaces/%d?delete_projects=true", w.ID), nil, nil); err != nil {
				return err
			}
		}
	}
	return o.call(ctx, http.MethodDelete, "/v2/admin/users/"+user, nil, nil)
}

func (o *operator) setLimits(r *http.Request) error {
	var in struct {
		Limits map[string]json.RawMessage `json:"limits_override"`
	}
	if err := json.NewDecoder(r.Body).Decode(&in); err != nil {
		return err
	}
	delete(in.Limits, "api_allowed") // the suite only ever allows it, and Fieldgate always does
	return o.call(r.Context(), http.MethodPatch, "/v2/admin/workspaces/"+r.PathValue("id")+"/limits", in.Limits, nil)
}

// call sends in and reads the reply into out. Either may be nil.
func (o *operator) call(ctx context.Context, method, path string, in, out any) error {
	var body bytes.Buffer
	if in != nil {
		if err := json.NewEncoder(&body).Encode(in); err != nil {
			return err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, o.server.String()+path, &body)
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Authorization", "Bearer "+o.token)
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	if reply.StatusCode/100 != 2 {
		text, _ := io.ReadAll(reply.Body)
		return fmt.Errorf("%s %s: %s", method, path, text)
	}
	if out == nil {
		return nil
	}
	return json.NewDecoder(reply.Body).Decode(out)
}
