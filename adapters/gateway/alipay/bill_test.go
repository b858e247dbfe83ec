package alipay

import (
	"slices"
	"strings"
	"testing"

	"paymux/adapters/gateway/gatewaytest"
	"paymux/adapters/gateway/wire"
	"paymux/adapters/sandbox/alipaytwin"
	"paymux/adapters/testkit"
	"paymux/core/bill"
	"paymux/core/money"
	"paymux/core/order"
)

var seller = order.Merchant{Sub: "2088000000000000"}

const smallBill = `#支付宝业务明细查询
#账号：[20880000000000000156]
#起始日期：[2026年01月02日 00:00:00]   终止日期：[2026年01月03日 00:00:00]
支付宝交易号,商户订单号,业务类型,商品名称,创建时间,完成时间,订单金额（元）,商家实收（元）,退款批次号/请求号,服务费（元）,备注
2026010222001400000000000001	,P1	,交易	,年卡,2026-01-01 23:59:00,2026-01-02 00:00:10,19.90,18.90,	,-0.12,年卡
2026010222001400000000000001	,P1	,退款	,年卡,2026-01-01 23:59:00,2026-01-02 09:00:00,-5.00,-5.00,R1	,0.03,年卡
#交易合计：1笔，商家实收共18.90元，商家优惠共1.00元
#退款合计：1笔，商家实收退款共-5.00元，商家优惠退款共0.00元
`

func TestBillLayouts(t *testing.T) {
	yuan := func(fen int64) money.Money { return money.New(fen, money.CNY) }
	want := []bill.Row{
		{Line: 5, Type: bill.Payment, PaymentID: "P1", TransactionID: "2026010222001400000000000001", Amount: yuan(1990), Fee: yuan(12)},
		{Line: 6, Type: bill.Refund, PaymentID: "P1", RefundID: "R1", Amount: yuan(500), Fee: yuan(-3)},
	}
	for name, edit := range map[string]*strings.Replacer{
		"clean":             strings.NewReplacer(),
		"commas":            strings.NewReplacer("年卡", `"年,卡,2026`),
		"quoted commas":     strings.NewReplacer("年卡", `"年,""卡"`),
		"stray quotes":      strings.NewReplacer("年卡", `"`),
		"moved right":       strings.NewReplacer("\n", "\n,"),
		"narrow brackets":   strings.NewReplacer("（元）", "(元)"),
		"saved by Excel":    strings.NewReplacer("\n", ",,\r\n", "年卡", "年,卡", "2026-01-01 23:59:00", "2026/1/1 23:59", "2026-01-02 00:00:10", "2026/1/2 0:00", "19.90", "19.9"),
		"fees without sign": strings.NewReplacer("-0.12", "0.12"),
	} {
		if rows, err := gatewaytest.ReadBill(Provider{}, "2026-01-02", seller, []byte(edit.Replace(smallBill))); err != nil || !slices.Equal(rows, want) {
			t.Errorf("%s: got %+v, %v", name, rows, err)
		}
	}
}

func TestDamagedBillNamesTheLine(t *testing.T) {
	lines := strings.SplitAfter(smallBill, "\n")
	for _, c := range [][3]string{
		{"[2088000000000000", "[2088000000000009", "line 2: 账号 20880000000000090156 is another merchant"},
		{"01月02日", "01月01日", "line 3: 起始日期 is 2026-01-01"},
		{"2026010222001400000000000001\t", "2.02601E+27", "line 5: 支付宝交易号"},
		{",交易\t", ",分润\t", "line 5: 业务类型"},
		{"-5.00", "5.00", "line 6: 订单金额（元）"},
		{"18.90", "18.80", "line 7: 商家实收 of 交易"},
		{lines[5], "", "line 7: the count of 退款"},
		{lines[7], "", "line 8: the bill has no totals"},
	} {
		_, err := gatewaytest.ReadBill(Provider{}, "2026-01-02", seller, []byte(strings.Replace(smallBill, c[0], c[1], 1)))
		if err == nil || !strings.HasPrefix(err.Error(), c[2]) {
			t.Errorf("got %v; want %s", err, c[2])
		}
	}
}

func TestBillVectors(t *testing.T) {
	for _, v := range testkit.Cases[vector](t, "alipay-bill-detail.json") {
		for _, file := range [][]byte{v.Inputs.File, []byte(wire.UTF8(string(v.Inputs.File)))} {
			rows, err := gatewaytest.ReadBill(Provider{}, "2019-09-16", seller, file)
			var b bill.Bill
			for _, row := range rows {
				b.Count(bill.Entry{Row: row})
			}
			paid, _ := money.ParseFigure(v.Expected.PaymentsReceived, money.CNY)
			back, _ := money.ParseFigure(v.Expected.RefundsReceived, money.CNY)
			want := bill.Total{Currency: money.CNY, Payments: int(v.Expected.Payments), Refunds: int(v.Expected.Refunds), PaidMinor: paid.Minor, RefundedMinor: -back.Minor}
			if err != nil || !slices.Equal(b.Totals, bill.Totals{want}) {
				t.Errorf("got %+v, %v; want %+v", b.Totals, err, want)
			}
		}
	}
}

func TestBillsAreFetched(t *testing.T) {
	rig := gatewaytest.NewRig(t, Provider{}, alipaytwin.New)
	for _, account := range rig.Sandbox.Accounts() {
		t.Run(account.Name, func(t *testing.T) { rig.CheckBills(t, rig.Open(account.Config), "0.12", "-0.03") })
	}
}

func FuzzReadBill(f *testing.F) {
	f.Add([]byte(smallBill))
	f.Fuzz(func(t *testing.T, text []byte) { gatewaytest.FuzzBill(t, Provider{}, "2026-01-02", seller, text) })
}
