package adminapi

import (
	"net/http"

	"paymux/adapters/httpserver/rest"
	"paymux/core/access"
	"paymux/core/ident"
	"paymux/tenants"
)

func (a API) mountUsers(r *rest.Router) {
	for path, whose := range map[string]string{tenantPath + "/admins": "a tenant's", "/api/admin/admins": "the platform's"} {
		rest.Handle(r, a.route(http.MethodPost, path, "Add to "+whose+" admins"), a.createUser)
		rest.Handle(r, a.route(http.MethodGet, path, "List "+whose+" admins"), a.listUsers)
		rest.Handle(r, a.route(http.MethodPatch, path+"/{adminId}", "Change one of "+whose+" admins, and end their sessions"), a.updateUser)
		rest.Handle(r, a.route(http.MethodDelete, path+"/{adminId}", "Remove one of "+whose+" admins"), a.deleteUser)
	}
}

type adminView struct {
	AdminID  string       `json:"adminId"`
	Email    string       `json:"email"`
	Role     access.Role  `json:"role" rule:"enum=platform|owner|viewer"`
	TenantID ident.Tenant `json:"tenantId,omitempty"`
}

func adminViewOf(a access.Admin) adminView {
	v := adminView{AdminID: a.ID, Email: a.Email, Role: a.Role}
	if a.Tenant != access.Platform {
		v.TenantID = a.Tenant
	}
	return v
}

type newUserRequest struct {
	credentials
	Role access.Role `json:"role" rule:"required,enum=platform|owner|viewer"`
}

func (a API) createUser(req *rest.Request, in newUserRequest) (adminView, error) {
	u, err := a.Registry.CreateUser(req.Context(), req.Admin, scope(req), in.Email, in.Password, in.Role)
	return adminViewOf(u.Admin), err
}

func (a API) listUsers(req *rest.Request, _ rest.None) ([]adminView, error) {
	all, err := a.Registry.ListUsers(req.Context(), req.Admin, scope(req))
	return rest.Map(all, func(u tenants.User) adminView { return adminViewOf(u.Admin) }), err
}

type userRequest struct {
	Role       *access.Role `json:"role" rule:"enum=platform|owner|viewer"`
	Password   *string      `json:"password" rule:"max=256"`
	ResetCodes bool         `json:"resetCodes" doc:"Turns their one-time codes off."`
}

func (a API) updateUser(req *rest.Request, in userRequest) (adminView, error) {
	u, err := a.Registry.UpdateUser(req.Context(), req.Admin, scope(req), req.Param("adminId"), tenants.UserPatch{Role: in.Role, Password: in.Password, ResetCodes: in.ResetCodes})
	return adminViewOf(u.Admin), err
}

func (a API) deleteUser(req *rest.Request, _ rest.None) (adminView, error) {
	u, err := a.Registry.DeleteUser(req.Context(), req.Admin, scope(req), req.Param("adminId"))
	return adminViewOf(u.Admin), err
}
