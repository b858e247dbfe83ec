package postgres

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"paymux/core/fault"
	"paymux/ports"
)

const undefinedTable = "42P01"

func sqlState(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}

// refusals are the constraints that a correct caller can run into.
var refusals = map[string]error{
	"orders_pkey":      ports.ErrOrderExists,
	"daily_cap":        ports.ErrCapReached,
	"no_overdraft":     ports.ErrOverdrawn,
	"coupon_limit":     ports.ErrCouponSpent,
	"sole_purchase":    ports.ErrPurchaseExists,
	"case_open":        fault.New(fault.Conflict, "the case is already resolved"),
	"admins_email_key": fault.New(fault.Conflict, "already belongs to an admin").On("email"),
}

// passing is the SQLSTATE prefixes of trouble that goes away: connections, deadlocks,
// resources, a server shutting down, and a standby that has not been promoted yet.
var passing = []string{"08", "40", "53", "57", "25006"}

var errUnavailable = fault.New(fault.Unavailable, "the database is unavailable; try again shortly")

// translate turns the driver's errors into the ports' own.
func translate(err error) error {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && refusals[e.ConstraintName] != nil {
		return refusals[e.ConstraintName]
	}
	_, network := errors.AsType[net.Error](err)
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	state := sqlState(err)
	if network || connecting || pgconn.SafeToRetry(err) ||
		slices.ContainsFunc(passing, func(prefix string) bool { return strings.HasPrefix(state, prefix) }) ||
		slices.ContainsFunc([]error{io.EOF, io.ErrUnexpectedEOF, driver.ErrBadConn, pgconn.ErrConnClosed, context.DeadlineExceeded},
			func(cause error) bool { return errors.Is(err, cause) }) {
		return fmt.Errorf("%w: %w", errUnavailable, err)
	}
	return err
}
