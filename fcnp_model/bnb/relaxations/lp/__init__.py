"""The relaxations that HiGHS solves."""
