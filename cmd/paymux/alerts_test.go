package main

import "testing"

var alertTests = []func(*testing.T, *site){}
