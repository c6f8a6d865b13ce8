"""Money back for returned goods."""

from shop.cart import Product


def refund(product: Product, days: int, condition: str) -> int:
    if product.category in ("download", "gift card"):
        return 0
    if condition == "faulty":
        if days > 730:
            return 0
        return product.price
    if days > 30:
        return 0
    if condition == "opened":
        return product.price * 80 // 100
    if condition == "damaged":
        return product.price // 2
    return product.price
