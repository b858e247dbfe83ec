package tenants

import (
	"context"
	"net/mail"
	"slices"
	"strings"
	"unicode/utf8"

	"paymux/core/access"
	"paymux/core/fault"
	"paymux/core/ident"
)

const minPassword = 8

// UserPatch changes the fields that it sets. Any change signs that admin out everywhere.
type UserPatch struct {
	Role       *access.Role
	Password   *string
	ResetCodes bool // Turns one-time codes off, for an admin who has lost their device.

	codeSecret *string
}

// CreateUser adds an admin to a tenant or, for access.Platform, to the platform.
func (r *Registry) CreateUser(ctx context.Context, a access.Admin, tenant ident.Tenant, email, password string, role access.Role) (User, error) {
	if err := r.mayChangeUsers(ctx, a, tenant); err != nil {
		return User{}, err
	}
	u := User{Admin: access.Admin{ID: r.IDs.NewID(ident.OfAdmin), Email: FoldEmail(email), Tenant: tenant}, CreatedAt: r.Clock.Now()}
	if parsed, err := mail.ParseAddress(u.Email); err != nil || parsed.Address != u.Email {
		return u, fault.Field("email", "is not an email address")
	}
	if err := r.patchUser(&u, UserPatch{Role: &role, Password: &password}); err != nil {
		return u, err
	}
	return u, r.Users.AddUser(ctx, u, r.did(a, "admin.create", u.ID, u.Email+" as "+string(role)))
}

// ListUsers returns a tenant's admins.
func (r *Registry) ListUsers(ctx context.Context, a access.Admin, tenant ident.Tenant) ([]User, error) {
	if err := r.mayReadUsers(ctx, a, tenant); err != nil {
		return nil, err
	}
	return r.Users.Users(ctx, tenant)
}

// UpdateUser sets another admin's role or password.
func (r *Registry) UpdateUser(ctx context.Context, a access.Admin, tenant ident.Tenant, id string, patch UserPatch) (User, error) {
	if err := r.mayChangeUsers(ctx, a, tenant); err != nil {
		return User{}, err
	}
	var detail []string
	if patch.Role != nil {
		detail = append(detail, "Role: "+string(*patch.Role))
	}
	if patch.Password != nil {
		detail = append(detail, "Password changed")
	}
	if patch.ResetCodes {
		detail = append(detail, "One-time codes off")
	}
	return r.editUser(ctx, tenant, id, r.did(a, "admin.update", id, strings.Join(detail, "; ")), patch, false)
}

// DeleteUser removes an admin. What they did stays in the audit log.
func (r *Registry) DeleteUser(ctx context.Context, a access.Admin, tenant ident.Tenant, id string) (User, error) {
	if err := r.mayChangeUsers(ctx, a, tenant); err != nil {
		return User{}, err
	}
	return r.editUser(ctx, tenant, id, r.did(a, "admin.delete", id, ""), UserPatch{}, true)
}

func (r *Registry) editUser(ctx context.Context, tenant ident.Tenant, id string, by access.Audit, patch UserPatch, remove bool) (u User, err error) {
	err = r.Users.ChangeUsers(ctx, tenant, by, func(all []User) (User, bool, error) {
		i := slices.IndexFunc(all, func(u User) bool { return u.ID == id })
		if i < 0 {
			return u, false, missing("admin", id)
		}
		// A tenant that loses its last owner can be helped by the platform. The platform cannot.
		if remove && tenant == access.Platform && len(all) == 1 {
			return u, false, fault.New(fault.Conflict, "the last platform admin cannot be removed")
		}
		u = all[i]
		err := r.patchUser(&u, patch)
		return u, remove, err
	})
	return u, err
}

func (r *Registry) patchUser(u *User, p UserPatch) error {
	set(&u.Role, p.Role)
	roles := []access.Role{access.Owner, access.Viewer}
	if u.Tenant == access.Platform {
		roles = []access.Role{access.PlatformAdmin}
	}
	if !slices.Contains(roles, u.Role) {
		return fault.Field("role", "must be one of %v", roles)
	}
	if p.Password != nil {
		if utf8.RuneCountInString(*p.Password) < minPassword {
			return fault.Field("password", "must have at least %d characters", minPassword)
		}
		u.PasswordHash = r.Passwords.Hash(*p.Password)
	}
	if set(&u.CodeSecret, p.codeSecret); p.ResetCodes {
		u.CodeSecret = ""
	}
	u.Session++
	return nil
}

func (r *Registry) mayReadUsers(ctx context.Context, a access.Admin, tenant ident.Tenant) error {
	if tenant == access.Platform {
		return a.MustRunPlatform()
	}
	_, err := r.Setup(ctx, a, tenant)
	return err
}

func (r *Registry) mayChangeUsers(ctx context.Context, a access.Admin, tenant ident.Tenant) error {
	if err := a.MayChange(tenant); err != nil {
		return err
	}
	return r.mayReadUsers(ctx, a, tenant)
}

// FoldEmail returns an address as it is stored.
func FoldEmail(email string) string { return strings.ToLower(strings.TrimSpace(email)) }
