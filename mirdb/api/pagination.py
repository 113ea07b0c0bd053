"""Every list is paged alike: `count`, `next`, `previous` and `results`."""

from rest_framework.pagination import PageNumberPagination

from mirdb.search.query import LARGEST_PAGE_SIZE, PAGE_SIZE


class Pages(PageNumberPagination):
    page_size = PAGE_SIZE
    page_size_query_param = "page_size"
    max_page_size = LARGEST_PAGE_SIZE
    invalid_page_message = "There is no such page."
