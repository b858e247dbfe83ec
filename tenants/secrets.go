package tenants

// NewAlertSecret returns a key to sign a tenant's alerts with, in the form of its apps' webhook secrets.
func NewAlertSecret() string { return newWebhookSecret() }
