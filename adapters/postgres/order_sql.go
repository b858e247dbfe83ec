package postgres

import (
	"fmt"
	"strings"
	"sync"

	"paymux/core/order"
)

// statements is the SQL of one table. Each takes the order's key as $1 to $3.
type statements struct {
	table        string
	columns      []string
	child        bool // Its first column is its ID, and its insert ends with its position.
	read, insert string
	updates      sync.Map // By the set of columns that they change.
}

const orderKey = "tenant_id = $1 AND app_id = $2 AND order_id = $3"

var (
	orderSQL   = statementsFor("orders", orderColumns(&order.Order{}), false)
	paymentSQL = statementsFor("payments", paymentColumns(&order.Payment{}), true)
	refundSQL  = statementsFor("refunds", refundColumns(&order.Refund{}), true)

	// glanceSQL gives an order beside each of its payments, after whether it has refunds, which few have.
	glanceSQL = fmt.Sprintf(`SELECT EXISTS (SELECT FROM refunds WHERE %[1]s), o.%[2]s, p.%[3]s
		FROM orders o LEFT JOIN payments p USING (tenant_id, app_id, order_id) WHERE %[1]s ORDER BY p.position`,
		orderKey, strings.Join(orderSQL.columns, ", o."), strings.Join(paymentSQL.columns, ", p."))
)

func statementsFor(table string, columns []column, child bool) *statements {
	s := &statements{table: table, child: child}
	var places []string
	for i, c := range columns {
		s.columns, places = append(s.columns, c.name), append(places, fmt.Sprintf("$%d", i+4))
	}
	list, values := strings.Join(s.columns, ", "), strings.Join(places, ", ")
	s.read = fmt.Sprintf("SELECT %s FROM %s WHERE %s", list, table, orderKey)
	if child {
		s.read += " ORDER BY position"
		list, values = list+", position", fmt.Sprintf("%s, $%d", values, len(columns)+4)
	}
	s.insert = fmt.Sprintf("INSERT INTO %s (tenant_id, app_id, order_id, %s) VALUES ($1, $2, $3, %s)", table, list, values)
	return s
}

// update writes only the columns that differ, and is empty if none does. The rules change few sets of them, so each stays prepared.
func (s *statements) update(before, after row) (sql string, args []any) {
	where, keyed := orderKey, 3
	if s.child {
		where, keyed = where+" AND id = $4", 4
	}
	var changed uint64
	args = after[:keyed:keyed]
	for i := range s.columns {
		if before[i+3] != after[i+3] {
			changed, args = changed|1<<i, append(args, after[i+3])
		}
	}
	if changed == 0 {
		return "", nil
	}
	if known, ok := s.updates.Load(changed); ok {
		return known.(string), args
	}
	var sets []string
	for i, name := range s.columns {
		if changed&(1<<i) != 0 {
			sets = append(sets, fmt.Sprintf("%s = $%d", name, keyed+len(sets)+1))
		}
	}
	sql = fmt.Sprintf("UPDATE %s SET %s WHERE %s", s.table, strings.Join(sets, ", "), where)
	s.updates.Store(changed, sql)
	return sql, args
}
