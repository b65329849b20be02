# SPDX-License-Identifier: LGPL-2.1-or-later
"""Trains the networks of lib/network. docs/network.md gives the data, the method and the limits."""
