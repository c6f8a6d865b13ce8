"""Coupons and bulk prices."""

from dataclasses import dataclass
from datetime import date

from shop.cart import Cart


@dataclass(frozen=True)
class Coupon:
    kind: str
    value: int
    last_day: date | None = None
    minimum: int = 0


def coupon_discount(cart: Cart, coupon: Coupon, today: date) -> int:
    subtotal = cart.subtotal()
    if coupon.last_day is not None and today > coupon.last_day:
        return 0
    if subtotal < coupon.minimum:
        return 0
    if coupon.kind == "percent":
        return subtotal * coupon.value // 100
    if coupon.kind == "amount":
        return min(coupon.value, subtotal)
    if coupon.kind == "cheapest-free":
        if sum(cart.quantities.values()) <= coupon.value:
            return 0
        return min(product.price for product in cart.quantities)
    raise ValueError(f"unknown kind of coupon: {coupon.kind}")


def bulk_discount(cart: Cart) -> int:
    discount = 0
    for product, quantity in cart.quantities.items():
        if product.category == "gift card":
            continue
        if quantity >= 50:
            discount += product.price * quantity // 10
        elif quantity >= 10:
            discount += product.price * quantity // 20
    return discount
