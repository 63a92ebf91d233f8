"""The exact model of Eichler (2018, section 3.1.2), in Pyomo, solved by HiGHS."""
