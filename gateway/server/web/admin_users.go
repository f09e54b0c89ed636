package web

import (
	"fmt"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/account"
	"fieldgate/gateway/server/httpx"
	"fieldgate/storage/catalog/userdb"
)

func adminUserRoutes() []Route {
	const user = "/admin/users/:user_id"
	list, one := asOperator(adminUsersPage), asOperator(adminUserPage)
	return []Route{
		page("/admin", httpx.Operators, "", func(_ *Server, r *request) error { return r.redirect("/admin/users") }),
		page("/admin/users", httpx.Operators, "", list),
		form("/admin/users", httpx.Operators, "", asOperator(adminUserCreate), list),
		page(user, httpx.Operators, "", one),
		form(user+"/reset-link", httpx.Operators, "", asOperator(adminResetLink), one),
		form(user+"/operator", httpx.Operators, "", asOperator(adminUserOperator), one),
		form(user+"/disabled", httpx.Operators, "", asOperator(adminUserDisabled), one),
		form(user+"/delete", httpx.Operators, "", asOperator(adminUserDelete), one),
	}
}

// asOperator makes a route's handler of one that acts as the operator.
func asOperator(handle func(account.Operator, *request) error) handler {
	return func(s *Server, r *request) error {
		operator, err := s.Accounts.AsOperator(r.actor)
		if err != nil {
			return err
		}
		return handle(operator, r)
	}
}

func adminUserPath(u userdb.User) string { return fmt.Sprint("/admin/users/", u.ID) }

func userInPath(o account.Operator, r *request) (userdb.User, error) {
	return o.User(r.ctx, r.userID())
}

func adminUsersPage(o account.Operator, r *request) error {
	users, count, err := o.Users(r.ctx, r.field("q"), r.page())
	return r.show(err, "admin_users", gin.H{"Users": users, "Count": count})
}

func adminUserCreate(o account.Operator, r *request) error {
	user, err := o.CreateUser(r.ctx, account.NewUser{Name: r.field("name"), Email: r.field("email"), Password: r.PostForm("password")}, false)
	return r.finish(err, adminUserPath(user), "Created the user "+user.Name+".")
}

func adminUserPage(o account.Operator, r *request) error {
	user, err := userInPath(o, r)
	return r.show(err, "admin_user", gin.H{"User": user, "Link": ""})
}

// adminResetLink renders at once: only a hash of the link is kept, so no later page could show it.
func adminResetLink(o account.Operator, r *request) error {
	l, err := o.NewResetLink(r.ctx, r.userID(), account.HandedLinkLife)
	return r.show(err, "admin_user", gin.H{"User": l.User, "Link": r.site().To(l.Path), "Expires": l.Expires})
}

func adminUserOperator(o account.Operator, r *request) error {
	to := account.UserChange{Operator: new(r.checked("operator"))}
	if *to.Operator {
		return changeUser(o, r, to, "Make %s an operator?", "Make operator",
			"They can then manage every account and workspace, and give themselves a role in any of them.")
	}
	return changeUser(o, r, to, "Make %s an ordinary user?", "Make ordinary user",
		"They keep their roles in workspaces. Only another operator can undo this.")
}

func adminUserDisabled(o account.Operator, r *request) error {
	to := account.UserChange{Disabled: new(r.checked("disabled"))}
	if *to.Disabled {
		return changeUser(o, r, to, "Disable %s?", "Disable",
			"They are signed out at once. Work that is still on their devices cannot be synced until the account is enabled again.")
	}
	return changeUser(o, r, to, "Enable %s?", "Enable", "They can sign in again, with the password and the roles that they had.")
}

// changeUser asks first. The title has a place for the username.
func changeUser(o account.Operator, r *request, to account.UserChange, title, button, text string) error {
	user, err := userInPath(o, r)
	if err != nil {
		return err
	}
	if !r.confirmed() {
		return r.confirm(confirmation{Title: fmt.Sprintf(title, user.Name), Text: text, Button: button, Back: adminUserPath(user)})
	}
	user, err = o.ChangeUser(r.ctx, user.ID, to)
	if err != nil {
		return err
	}
	next := adminUserPath(user)
	if user.ID == r.actor.ID { // that page may be closed to them now
		next = "/workspaces"
	}
	return r.done(next, user.Name+" is now: "+account.Standing(user)+".")
}

func adminUserDelete(o account.Operator, r *request) error {
	user, err := userInPath(o, r)
	if err != nil {
		return err
	}
	if !r.confirmed() {
		return r.confirm(confirmation{
			Title: "Delete " + user.Name + "?", Button: "Delete user", Back: adminUserPath(user),
			Text: "The account and all its roles go for good. History keeps the username, which nobody can have again.",
		})
	}
	err = o.DeleteUser(r.ctx, user.ID)
	return r.finish(err, "/admin/users", "Deleted the user "+user.Name+".")
}
