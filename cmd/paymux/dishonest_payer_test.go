package main

import "testing"

var dishonestPayerTests = []func(*testing.T, *site){}
